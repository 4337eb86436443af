"""Ready to file? The returns' questions, and one verdict in every output."""

import json
import re
from html import unescape

import openpyxl
import pytest

import regcap
from regcap.render.pages.disclosures import disclosure_sections
from regcap.render.pages.eligibility import eligibility_blocks
from regcap.render.pages.returns import blanks_grid, readiness
from regcap.returns import filing as filing_module
from regcap.returns.validation import Check
from tests.books import cli, load, measured, run, sheets, swap, write_csv

LEI = "529900T8BM49AURSDO55"
BANK = {"lei": LEI, "country": "AT", "consolidation": "individual", "accounting_framework": "ifrs", "rules": "eu"}
QUARTER = ("2026-07-31", "2026-08-31", "2026-09-30")


def book(days=QUARTER, country="DE", size=1e6, party=None, answers=None, **settings):
    sizes = [{"month_end": day, "long": size, "short": size, "total_assets": 1e10} for day in days]
    party, settings = {"country": country} | (party or {}), {k: v for k, v in (BANK | settings).items() if v}
    return sheets(
        swap(notional=1e7), party=party, settings=settings, to_file=True, derivative_size=sizes, answers=answers
    )


def result_of(**changes):
    return regcap.calculate(load(book(**changes)))


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, []),
        ({"lei": None}, ["missing_input:lei"]),
        ({"lei": LEI[:-1] + "6"}, ["invalid_setting:lei"]),
        ({"lei": "98"}, ["invalid_setting:lei"]),
        ({"country": None}, ["missing_country:A"]),
        ({"country": "ZZ"}, ["equivalence:A", "missing_country:A"]),
        ({"party": {"lei": LEI[:-1] + "6"}}, ["invalid_lei:A"]),
        ({"days": ()}, ["missing_input:derivative_size"]),
        ({"days": (), "total_assets": 1e10}, ["missing_input:derivative_size"]),
        ({"days": QUARTER[1:]}, ["missing_months:2026-09-30"]),
        ({"as_of": "2026-12-31"}, ["missing_months:2026-12-31"]),
        ({"as_of": "2026-10-01"}, ["not_period_end:2026-10-01"]),
        ({"accounting_framework": None}, ["missing_input:accounting_framework"]),
        ({"lei": None, "days": (), "rules": "basel"}, []),
    ],
)
def test_the_returns_ask_for_what_they_lack(changes, expected):
    result = result_of(**changes)
    assert [each.question for each in result.warnings if each.question] == expected
    assert result.ready == (not expected)


@pytest.mark.parametrize(
    ("country", "question"), [("Austria", "invalid_setting"), ("ZZ", "invalid_setting"), ("", "missing_input")]
)
def test_the_package_needs_the_banks_country(country, question):
    tables = book()
    tables["settings"] = [row | {"value": country} if row["key"] == "country" else row for row in tables["settings"]]
    result = regcap.calculate(load(tables))
    assert result.summary()["questions"] == [f"{question}:country"]
    assert any("no xBRL package" in text for text in readiness(result._asked, result._filing).remarks)


def test_an_answered_gap_is_still_listed_in_words():
    result = result_of(as_of="2026-12-31", answers=[{"question": "missing_months:2026-12-31", "note": "By hand."}])
    assert (result.ready, [each.answer for each in result.answered]) == (True, ["By hand."])
    blanks = blanks_grid(result._filing)
    ((template, cells, what, _),) = blanks.rows(None)
    assert (template, cells) == ("C 34.01", "The whole template")
    assert what.endswith("at 31 October 2026, 30 November 2026 and 31 December 2026")
    assert "C 34.01" not in blanks.note
    assert "EU CVA 3" in blanks.note


@pytest.mark.parametrize(("owner", "is_accepted"), [("EBA", True), ("regcap", False)])
def test_a_failed_check_stands_in_the_way(monkeypatch, owner, is_accepted):
    monkeypatch.setattr(filing_module, "own_checks", lambda *_: [Check("v1_m", owner, "A = B", "failed", "1 is not 2")])
    summary = result_of().summary()
    assert (summary["ready"], summary["questions"], summary["failed_checks"]) == (False, [], ["v1_m"])
    assert result_of(answers=[{"question": "failed_rule:v1_m:2026-09-30", "note": "Offset."}]).ready == is_accepted


def test_a_rule_that_fails_for_want_of_an_input_goes_with_its_question():
    asked = result_of(accounting_framework=None)
    assert asked.summary()["failed_checks"] == ["e4431_e"]
    assert readiness(asked._asked, asked._filing).obstacles["Id"].tolist() == ["missing_input:accounting_framework"]
    answers = [{"question": "missing_input:accounting_framework", "note": "Our filing tool adds it."}]
    assert result_of(accounting_framework=None, answers=answers).ready


def test_every_output_gives_the_same_verdict_first(tmp_path, no_charts):
    source, out = write_csv(tmp_path / "book", book(lei=None, country=None)), tmp_path / "run"
    asked, verdict = ["missing_input:lei", "missing_country:A"], "No: 2 things stand in the way."
    ran, checked = cli("run", source, "--out", out, "--strict"), cli("check", source, "--strict")
    for each in (ran, checked):
        assert (each.exit_code, each.stdout.splitlines()[0]) == (1, f"Ready to file? {verdict}")
    filed = regcap.diff(out, out).before
    printed = (json.loads(cli(command, source, "--json").stdout) for command in ("run", "check"))
    for summary in (*printed, json.loads((out / "summary.json").read_text()), filed.summary()):
        assert (summary["ready"], summary["questions"]) == (False, asked)
    assert (filed.ready, [each.question for each in filed.warnings]) == (False, asked)
    page = (out / "report.html").read_text(encoding="utf-8")
    assert re.search(rf'<main>\s*<div class="verdict held">\s*<p[^>]*><strong>Ready to file\?</strong> {verdict}', page)
    workbook = openpyxl.load_workbook(out / "returns.xlsx")
    first = list(workbook.worksheets[0].values)
    assert ([row[0] for row in first[:2]], [row[3] for row in first[-2:]]) == (["Ready to file?", verdict], asked)
    assert [row[0] for row in workbook["Blank cells"].values][-2:] == ["Template", "C 34.06"]
    comments = {cell.comment.text for row in workbook["C 25.01"].rows for cell in row if cell.comment}
    assert comments
    assert all(
        re.match("Assumed: .+ Other reading: ", text) and f'title="{text}"' in unescape(page) for text in comments
    )
    assert {(sheet.sheet_properties.pageSetUpPr.fitToPage, sheet.page_setup.fitToWidth or 1) for sheet in workbook} == {
        (True, 1)
    }
    assert regcap.verify(out) == []


def test_a_disclosure_is_in_millions_beside_the_previous_period():
    def exposure(ead, as_of, previous=None):
        tables = sheets(terms=measured(ead, method="sa-ccr"), settings={"as_of": as_of})
        return regcap.calculate(load(tables), "eu-crr3", previous=previous)

    now = exposure(2_500_000, "2026-09-30", exposure(2_000_000, "2026-06-30"))
    (section,) = disclosure_sections(now._calculation, now._filing)
    tables = [block for block in section.blocks if getattr(block, "title", "").startswith("EU CCR1")]
    # A bank rated A weighs 30%.
    assert [(each.title[-17:], each.frame.iloc[-1, -1]) for each in tables] == [
        ("30 September 2026", "0.750"),
        (", at 30 June 2026", "0.600"),
    ]
    moved = "rose by EUR 0.150 million (25.0%), from EUR 0.600 million at 30 June 2026 to EUR 0.750 million."
    assert any(moved in getattr(block, "text", "") for block in section.blocks)


def test_a_bank_is_not_in_breach_of_a_method_that_it_does_not_use():
    sizes = book(size=1e8)["derivative_size"]
    for method, is_told in (("sa-ccr", False), ("oem", True)):
        (grid,) = eligibility_blocks(run(swap(), exposure=method, derivative_size=sizes)._calculation)
        assert ("breach" in " ".join(grid.frame["Verdict"])) == is_told
