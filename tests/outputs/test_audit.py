"""The audit workbook, stripped of its stored values and recalculated by LibreOffice."""

import re
from contextlib import closing
from functools import partial
from html import unescape
from types import SimpleNamespace
from zipfile import ZipFile

import openpyxl
import pytest
from pytest import approx
from xlsxwriter.utility import xl_cell_to_rowcol

import regcap
from regcap.render.excel import audit
from regcap.runs.contents import sheet_rows
from regcap.workings.ledger import Ledger
from tests.books import load, measured, run, sheets, swap
from tests.capital import test_pooled_hedges as pooled
from tests.capital.test_advanced import book as advanced_book
from tests.exposure.test_finer_points import BASKET, VARIANCE, names
from tests.inputs.extracts import Reader, extract
from tests.rich_book import RUNS, rich_for, rich_sheets

TRADES = 45
LARGER = ["T3", "T14", f"T{TRADES + 1}"]  # margined, partly exempt, and alone


def written(result, path, sets=(), filing=None):
    audit.write_audit(result._calculation, Ledger(result._calculation), path, sets, filing)
    return path


def stripped(path, change=None):
    """A copy whose formulas have no values. openpyxl saves them so, but slowly."""
    copy = path.with_stem(f"{path.stem}-{'changed' if change else 'stripped'}")
    if change:
        change(workbook := openpyxl.load_workbook(path))
        workbook.save(copy)
        return copy
    with ZipFile(path) as source, ZipFile(copy, "w") as target:
        for name in source.namelist():
            target.writestr(name, re.sub(rb"</f><v>[^<]*</v>", b"</f>", source.read(name)))
    return copy


def capital(path):
    workbook = openpyxl.load_workbook(path, read_only=True, data_only=True)
    ((sheet, cell),) = workbook.defined_names["cva_capital"].destinations
    with closing(workbook):
        return workbook[sheet][cell.replace("$", "")].value


def cell_of(sheet, key, column):
    headers = [cell.value for cell in sheet[1]]
    return next(
        row[headers.index(column) if isinstance(column, str) else column] for row in sheet.rows if row[0].value == key
    )


def assert_recalculates(original, recalculated):
    stored, fresh, count = sheet_rows(original), sheet_rows(recalculated), 0
    with ZipFile(original) as archive:
        for number, title in enumerate(stored, 1):
            xml = archive.read(f"xl/worksheets/sheet{number}.xml").decode()
            for cell, formula in re.findall(r'<c r="(\w+)"[^>]*><f>([^<]*)', xml):
                (row, column), count = xl_cell_to_rowcol(cell), count + 1
                found, expected = fresh[title][row][column], stored[title][row][column]
                where = original.name, title, cell, formula
                assert found != "", where  # as an error is read
                assert found == expected or found == approx(expected, rel=1e-9, abs=1e-7), where
                assert len(unescape(formula)) < 259
    assert count > 20


def heavier(result, rules, path):
    """An overlay that raises one weight to 9%, and that weight's name on the parameters sheet."""
    own = result._calculation.rules
    if own.has("basic"):
        weak = own.parameters["basic.weights"].value["financial"][1]
        table, name = f"[basic]\nweights = {{ financial = [0.09, {weak}] }}", "basic.weights.financial.0"
    else:
        table, name = "[standardised]\nweights = [0.007, 0.09, 0.01, 0.02, 0.03, 0.1]", "standardised.weights.1"
    path.write_text(f'extends = "{rules}"\n{table}')
    return path, name


def enlarge(workbook, weight):
    for name in LARGER:
        cell_of(workbook["trades"], name, "notional").value = 77_777
    if weight:
        cell_of(workbook["parameters"], weight, 1).value = 0.09


def one_run(folder, number):
    """Its workbook and a changed copy, and the engine's capital for each."""
    rules, exposure, cva = RUNS[number]
    tables = rich_for(rules, exposure, seed=number, count=TRADES, amortising=True)
    result = regcap.calculate(load(tables), rules, exposure, cva)
    original = written(result, folder / f"run{number}.xlsx")
    overlay, weight = heavier(result, rules, folder / "heavier.toml")
    tables["trades"].loc[tables["trades"]["trade_id"].isin(LARGER), "notional"] = 77_777
    changed = stripped(original, partial(enlarge, weight=None if cva == "alternative" else weight))
    return original, changed, result.cva_capital, regcap.calculate(load(tables), overlay, exposure, cva).cva_capital


def rarer_forms(sample):
    rows = [{"risk_class": "fx", "measure": "delta", "bucket": "USD", "cva": 900}]
    readings = {
        "rate_buckets": "no_offset",
        "fx_notional": "larger_leg",
        "incurred_cva_deduction": "both",
        "several_netting_sets": "pooled",
        "commodity_add_ons": "extended_ladder",
        "other_risks": "commodity",
        "posted_collateral": "replacement_cost",
        "cva_transitional": "scalar",
        "k1_basel31": 9e9,
        "k1_crr": 1,
    }
    tables = rich_sheets(9, count=TRADES) | {"settings": sheets(settings=readings)["settings"]}
    tables["counterparties"] = tables["counterparties"].assign(alpha_add_on=50, emir_status="non_financial")
    basket = {"baskets": names(("B", 2), ("NR", 1), ("AA", 4)), "terms": {"margined": "yes"}}
    return [
        *(regcap.calculate(load(tables), rules) for rules in ("uk-basel31", "eu-crr")),
        run(BASKET, *VARIANCE, swap(cva_exemption="intragroup"), rules="eu-crr2", **basket),
        run(terms=measured(cva_method="ba"), sensitivities=rows, cva="sa"),
        run(swap(counterparty_id="A"), **advanced_book()),
        pooled.run(*pooled.named(X=5, Y=9), {"notional": 1e6}, *pooled.named(X=2, Z=1)),
        regcap.calculate(sample),
    ]


@pytest.fixture(scope="module")
def books(tmp_path_factory, libreoffice, sample):
    """Every workbook as written, and `fresh`, which gives each one recalculated."""
    folder = tmp_path_factory.mktemp("audit")
    runs = [one_run(folder, number) for number in range(len(RUNS))]
    rarer = [written(result, folder / f"rarer{number}.xlsx") for number, result in enumerate(rarer_forms(sample))]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(audit, "TRADE_LIMIT", 10)
        result = regcap.calculate(load(rich_sheets(count=18)), "eu")
        large = [written(result, folder / "plain.xlsx"), written(result, folder / "chosen.xlsx", ["A1"])]
    bare = {path: stripped(path) for path in [*(original for original, *_ in runs), *rarer, *large]}
    bare |= {changed: changed for _, changed, *_ in runs}
    fresh = dict(zip(bare, libreoffice("xlsx", folder / "fresh", *bare.values()), strict=True))
    return SimpleNamespace(runs=runs, rarer=rarer, large=large, fresh=fresh)


@pytest.mark.parametrize("number", range(len(RUNS)))
def test_every_formula_agrees_with_the_engine_and_follows_a_change(books, number):
    original, changed, before, after = books.runs[number]
    assert capital(original) == approx(before, rel=1e-15)
    assert_recalculates(original, books.fresh[original])
    assert after != approx(before)
    assert capital(books.fresh[changed]) == approx(after, rel=1e-9)


def test_the_rarer_forms_recalculate(books):
    for original in books.rarer:
        assert_recalculates(original, books.fresh[original])


def test_a_large_book_starts_from_its_hedging_sets(books):
    plain, chosen = map(openpyxl.load_workbook, books.large)
    assert (plain["trades"].max_row, "positions" in plain) == (2, False)
    assert plain["hedging_sets"]["E3"].value.startswith("=SQRT(")
    assert {row[1] for row in list(chosen["trades"].values)[2:]} == {"A1"}
    for original in books.large:
        assert_recalculates(original, books.fresh[original])


def test_an_unknown_netting_set_is_refused(tmp_path):
    with pytest.raises(regcap.InputError, match="no netting set Z"):
        written(run(swap()), tmp_path / "bad.xlsx", ["Z"])


def test_a_trade_from_a_second_sheet_shows_its_row_there(tmp_path):
    tables = extract()
    tables["Sales"] = [tables["trades"][0], tables["trades"].pop()]
    result = Reader(tmp_path)(tables, '[trades]\nsheet = ["trades", "Sales"]')
    sheet = openpyxl.load_workbook(written(result, tmp_path / "audit.xlsx"))["trades"]
    assert cell_of(sheet, tables["Sales"][1][0], "row").value == 2
    steps = Ledger(result._calculation).row("trades", 3)
    assert [step.spelled for step in steps if step.label == "Row in the input"] == ["2"]
