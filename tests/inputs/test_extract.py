"""The API behind the browser's pages: files that are opened once, and a mapping that is edited in place."""

import tomllib

import pandas as pd
import pytest

import regcap
from tests.books import sheets, swap, write_csv


def test_each_check_of_an_open_extract_says_all_that_a_fresh_one_does(tmp_path):
    book = write_csv(tmp_path / "book", sheets(swap(), party={"name": "Société"}, settings={"rules": "eu"}))
    parties = book / "counterparties.csv"
    parties.write_bytes(parties.read_text(encoding="utf-8").encode("cp1252"))
    extract, fresh = regcap.Extract(book), regcap.check(book)
    assert any("1252" in each.message for each in fresh.problems)
    assert extract.check().summary() == extract.check().summary() == fresh.summary()


@pytest.mark.parametrize(
    ("ending", "header", "cell"), [(".csv", 1, (7, "D")), (".parquet", 1, (7, "D")), (".xlsx", 4, (10, "F"))]
)
def test_the_marked_cell_is_the_one_that_the_message_names(tmp_path, ending, header, cell):
    tables = sheets(*(swap(notional="much" if i == 5 else f"{i + 1}000") for i in range(12)))
    trades = pd.DataFrame(tables.pop("trades"))[["trade_id", "netting_set_id", "mtm", "notional", *list(swap())[:2]]]
    path = write_csv(tmp_path / "book", tables) / f"trades{ending}"
    if ending == ".xlsx":
        trades.to_excel(path, index=False, startrow=3, startcol=2)
    else:
        getattr(trades, f"to_{ending[1:]}")(path, index=False)
    extract = regcap.Extract(path.parent)
    problem = next(each for each in extract.check().errors if "much" in each.where)
    around, (row, letter) = extract.around(problem), cell
    assert f"!{letter}{row} " in problem.where
    assert (around.marked, list(around.rows)) == ({cell}, [header, *range(row - 2, row + 3)])
    assert [around.rows[each][around.letters.index(letter)] for each in (header, row)] == ["notional", "much"]
    assert around.rows[row][0] == "T6"


@pytest.mark.parametrize(
    "text",
    [
        'answers = { "a:1" = "x" }  # mine\n',
        'answers."a:1" = "x"  # mine\n[trades]\nsheet = "t"\n',
        '[trades]\nsheet = "t"\n[answers]\n"a:1" = "x"  # mine\n[trades.columns]\nmtm = "PV"',
    ],
)
def test_a_change_keeps_a_mapping_however_it_is_laid_out(tmp_path, text):
    (path := tmp_path / "mine.toml").write_text(text, encoding="utf-8")
    mapping, expected = regcap.MappingFile(path), tomllib.loads(text)
    mapping.set("answers", {'b:"2".\n': "é\\"})
    mapping.set("trades", {"legs": {"mtm": "sum"}})
    expected["answers"]['b:"2".\n'], expected.setdefault("trades", {})["legs"] = "é\\", {"mtm": "sum"}
    assert tomllib.loads(mapping.text) == expected
    assert "# mine" in mapping.text


def test_a_change_that_the_reader_would_refuse_is_not_made():
    mapping = regcap.MappingFile()
    with pytest.raises(regcap.InputError, match="Did you mean as_of"):
        mapping.set("settings", {"as_off": "2026-09-30"})
    assert mapping.text == regcap.MappingFile().text


def test_sheets_in_another_language_are_guessed_by_their_headers(tmp_path):
    files = {
        "a.csv": "Kunde,Name,Branche,Rating\nK1,Nord,Banken,A\nK2,Süd,Banken,A\n",
        "b.csv": "Geschäft,Kunde,Nominal,Barwert,Fälligkeit\nG1,K1,1000,5,2030-01-31\nG2,K1,2000,6,2031-01-31\n",
        "c.csv": "Währung,Kurs\nUSD,0.9\nGBP,1.2\nCHF,1.1\nJPY,0.006\nSEK,0.09\n",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    assert [each.guess for each in regcap.Extract(tmp_path).sheets()] == [["counterparties"], ["trades"], ["fx_rates"]]


def test_hundreds_of_answers_are_added_at_once_and_the_comments_stay():
    mapping = regcap.MappingFile()
    for kind in "ab":
        mapping.set("answers", {f"{kind}:{i}": "Seen" for i in range(150)})
        mapping.set("settings", {"lei": kind})
    assert len(tomllib.loads(mapping.text)["answers"]) == 300
    assert mapping.text.startswith(regcap.MappingFile().text)
