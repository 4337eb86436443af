"""docs/articles.md names only tests that exist, and has a row for every article that a rule file cites."""

import ast
import re
from functools import cache
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGE = (ROOT / "docs" / "articles.md").read_text(encoding="utf-8")
CELLS = [[cell.strip() for cell in line.split("|")[1:-1]] for line in PAGE.splitlines() if line.startswith("| ")]
ROWS = [cells for cells in CELLS if len(cells) > 2 and cells[0] != "CRR Art"]
ARTICLE = r"\d+[a-zA-Z]?"


def articles(text):
    """The articles of a list such as "114 to 116, 120(2), 383b"; what is in brackets, and any words, are dropped."""
    text = re.sub(r"\([^)]*\)|Tables? \d+|(of|before) 20\d\d", "", text)
    found = set(re.findall(rf"\b{ARTICLE}\b", text))
    for first, last in re.findall(r"\b(\d+) to (\d+)\b", text):
        found |= {str(number) for number in range(int(first), int(last))}
    for number, first, last in re.findall(r"\b(\d+)([a-z]) to \1([a-z])\b", text):
        found |= {number + chr(letter) for letter in range(ord(first), ord(last))}
    return found


def cited(text):
    """The CRR's articles, and the PRA's of the same numbers, in the citations of a rule file."""
    parts = [part for cite in re.findall(r'"([^"]*\bArt [^"]*)"', text) for part in cite.split(";")]
    own = [part.partition("Art ")[2] for part in parts if not re.search(r"Regulation \(EU\)|EMIR", part)]
    return set().union(*(articles(re.split(r"\b(?!to\b|of\b|Table)[a-zA-Z]{2,}", part)[0]) for part in own))


@cache
def functions(path):
    tree = ast.parse((ROOT / path).read_text(encoding="utf-8"))
    return {node.name for node in tree.body if isinstance(node, ast.FunctionDef)}


def test_citations_are_read_as_a_lawyer_would():
    text = 'a = "CRR Art 114 to 116, 224(1), Table 3; EMIR Art 89(1)"\nb = "CRR Art 383c to 383e, with 2 more; Art 7"'
    assert cited(text) == {"114", "115", "116", "224", "383c", "383d", "383e", "7"}


def test_every_row_names_a_test_or_says_why_not():
    fate = r"`tests/|`reference_cases/|Not supported|The bank's to meet"
    assert len(ROWS) > 100
    assert [row for row in ROWS if len(row) != 5 or row[3] not in {"T", "R", "U"} or not re.match(fate, row[4])] == []


def test_every_named_test_exists():
    named = re.findall(r"`(tests/[^`:]+)::([^`]+)`", PAGE)
    assert len(named) == PAGE.count("`tests/")
    assert [(path, name) for path, name in named if name not in functions(path)] == []


def test_every_named_case_exists():
    named = re.findall(r"`(reference_cases/[^`]+)`", PAGE)
    assert named
    assert [path for path in named if not (ROOT / path).is_file()] == []


@pytest.mark.parametrize("path", sorted((ROOT / "regcap/rules/sets").glob("*.toml")), ids=lambda path: path.stem)
def test_every_cited_article_has_a_row(path):
    listed = set().union(*(articles(row[0]) for row in ROWS))
    assert cited(path.read_text(encoding="utf-8")) - listed == set()
