"""A user's text is exact where it is read back, inert in a spreadsheet, and harmless on a terminal."""

import csv
import io
import re
import shutil
import sys
from xml.etree import ElementTree
from zipfile import ZipFile

import openpyxl
import pandas as pd
import pytest
import typer

import regcap
from regcap.cli import common
from regcap.render.delimited import exact, write_csv
from regcap.render.document import Grid
from regcap.render.screen import guarded
from regcap.render.terminal import print_grid
from regcap.render.xbrl import package_warnings
from tests import books
from tests.books import cli, forward, load, run, sheets
from tests.pricing import books as priced

IDS = ["-1001", "=1+1", "'=1+1", "+A", "@A", "'A", "A\rB", 'A"\r\nB', "A=B"]
ESCAPES = "A\x1b[2J\x1b]0x\x07\x9b8m\u202e\rZ[red]"
FILER = {"lei": "DEMO00NORDHAVEL00060", "country": "DE"}


def with_parties(ids):
    parties = [{"counterparty_id": name, "type": "bank", "rating": "A"} for name in ids]
    deals = [forward(counterparty_id=name) for name in ids]
    return sheets(*deals, counterparties=parties, netting_sets=None, settings=FILER | {"rules": "eu"})


def rows(data):
    return list(csv.reader(io.StringIO(data.decode(), newline="")))


def runs_in_a_spreadsheet(path):
    cells = [cell for row in rows(path.read_bytes()) for cell in row]
    return [cell for cell in cells if re.match(r"\s*[=+@-]", cell) and not re.fullmatch(r"-[\d.e-]+", cell)]


def test_ids_are_exact_in_xbrl_and_round_trip_in_returns_csv(tmp_path):
    folder = regcap.calculate(load(with_parties(IDS))).write(tmp_path / "run")
    with ZipFile(next((folder / "xbrl").glob("*.zip"))) as package:
        facts = rows(package.read(next(name for name in package.namelist() if name.endswith("c_34.06.csv"))))
    assert {len(row) for row in facts} == {len(facts[0])}
    assert set(IDS) <= {row[1] for row in facts}
    filed = [row[4] for row in rows((folder / "returns.csv").read_bytes()) if row[0] == "C_34.06" and row[3] == "0035"]
    assert sorted(map(exact, filed)) == sorted(IDS)
    assert runs_in_a_spreadsheet(folder / "returns.csv") == []
    assert regcap.verify(folder) == []


def test_no_package_is_written_that_the_eba_would_refuse(tmp_path):
    result = regcap.calculate(load(with_parties(["#1001"])))
    folder = result.write(tmp_path / "run")
    assert not (folder / "xbrl").exists()
    assert "CSV-045" in (folder / "report.html").read_text(encoding="utf-8")
    assert "as #1001 does" in str(package_warnings(result._calculation, result._filing)[0])


def test_advised_hedges_are_inert_and_go_back_into_the_book(tmp_path):
    hedges = [
        {
            "hedge_id": name,
            "counterparty_id": name,
            "notional": 10,
            "end_date": "2Y",
            "cost": 0.01,
            "type": "single_name",
        }
        for name in IDS
    ]
    book = books.write_csv(tmp_path / "book", with_parties(IDS) | {"hedges": hedges})
    model = regcap.model(regcap.load(book), budget=5, paths=1000)
    model._write_more(tmp_path)
    advised = shutil.copy(tmp_path / "advice" / "regulatory" / "hedges.csv", book / "hedges.csv")
    assert runs_in_a_spreadsheet(advised) == []
    again = regcap.load(book)
    assert list(again.to_frames()["hedges"]["hedge_id"]) == IDS
    assert regcap.calculate(again).cva_capital == pytest.approx(model.advice["regulatory"].regulatory_capital)


def test_exposure_profiles_are_inert_and_go_back_into_the_book(tmp_path):
    sets = [{"netting_set_id": name, "counterparty_id": "C"} for name in IDS]
    book = priced.book([priced.swap(netting_set_id=name) for name in IDS], netting_sets=sets)
    priced.price(book, paths=20, steps_per_year=1)._write_more(tmp_path)
    assert runs_in_a_spreadsheet(tmp_path / "exposure_profiles.csv") == []
    folder = books.write_csv(
        tmp_path / "book",
        sheets(*(forward(netting_set_id=name) for name in IDS), netting_sets=sets, party={"counterparty_id": "C"}),
    )
    shutil.copy(tmp_path / "exposure_profiles.csv", folder)
    again = regcap.load(folder)
    assert set(again.to_frames()["exposure_profiles"]["netting_set_id"]) == set(IDS)


def test_a_header_is_inert_too(tmp_path):
    write_csv(pd.DataFrame({"=A1": [-1.5]}), tmp_path / "table.csv")
    assert (tmp_path / "table.csv").read_text() == "'=A1\n-1.5\n"


def test_nothing_typed_controls_the_terminal(tmp_path, monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    tables = with_parties([ESCAPES.replace("\u202e", "\u2067")])
    name = tables["counterparties"][0]["counterparty_id"]
    tables["trades"][0][ESCAPES] = ESCAPES
    book, out = books.write_csv(tmp_path / "book", tables), tmp_path / "run"
    for arguments in (
        ["run", book, "--out", out, "--set", f"institution={ESCAPES}"],
        ["check", book],
        ["explain", out, name],
        ["attribute", out],
        ["verify", tmp_path / ESCAPES],
        ["run", book, f"--{ESCAPES}"],
    ):
        result = cli(*arguments)
        printed = (result.stdout_bytes + result.stderr_bytes).decode()
        assert re.findall("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202e\u2067]", re.sub(r"\x1b\[[0-9;]*m", "", printed)) == []
        assert "x9b8m" in printed, arguments


@pytest.mark.parametrize("encoding", ["cp1252", "cp437", "ascii"])
def test_signs_survive_any_code_page(monkeypatch, encoding):
    monkeypatch.setattr(sys, "stdout", stream := io.TextIOWrapper(io.BytesIO(), encoding))
    with guarded():
        print_grid(Grid("Change", pd.DataFrame({"Name": ["Ж"], "Amount": [-24_417.0]})))
        typer.echo("−1 ≠ ρ")
    printed = stream.buffer.getvalue().decode(encoding)
    assert ("-24,417" in printed, "-1 != rho" in printed, "\\u0416" in printed, "?" in printed) == (
        True,
        True,
        True,
        False,
    )


def test_no_header_or_id_breaks_a_workbook(tmp_path):
    headers = ["desk\x01\x1b", "😀" * 40, "😀" * 40 + "b", "history", "<r>a</r>"]
    result = run(forward(trade_id="T\x01\uffff", **dict.fromkeys(headers, "x\x02")), party={"name": "N\x03\ufffe"})
    written = [result.write(tmp_path / "run"), regcap.attribute(result, headers).write(tmp_path / "shares")]
    for path in (path for folder in written for path in folder.glob("*.xlsx")):
        with ZipFile(path) as archive:
            assert all(ElementTree.fromstring(archive.read(name)).tag for name in archive.namelist() if ".xml" in name)
        titles = openpyxl.load_workbook(path, read_only=True).sheetnames
        assert max(len(title.encode("utf-16-le")) for title in titles) <= 62


def test_an_id_that_holds_an_equals_sign_can_be_downgraded():
    portfolio = load(with_parties(["A", "A=B", "=C"]))
    assert common.downgrades(["A=B", "=C=BB", "A=CCC"], portfolio) == {"A=B": None, "=C": "BB", "A": "CCC"}
