"""The audit workbook, stripped of its stored values and recalculated by LibreOffice."""

import openpyxl
import pytest
from pytest import approx

import regcap
from regcap.render.excel import audit
from regcap.workings.ledger import Ledger
from tests.books import load, measured, run, sheets, swap
from tests.capital.test_advanced import book as advanced_book
from tests.rich_book import RUNS, rich_for, rich_sheets


def written(result, path, sets=()):
    audit.write_audit(result._calculation, Ledger(result._calculation), path, sets)
    return path


def stripped(path, change=None):
    """openpyxl saves formulas without their values."""
    workbook = openpyxl.load_workbook(path)
    if change:
        change(workbook)
    workbook.save(copy := path.with_stem(f"{path.stem}-{'changed' if change else 'stripped'}"))
    return copy


def capital(workbook):
    ((sheet, cell),) = workbook.defined_names["cva_capital"].destinations
    return workbook[sheet][cell].value


def cell_of(sheet, key, column):
    headers = [cell.value for cell in sheet[1]]
    return next(
        row[headers.index(column) if isinstance(column, str) else column] for row in sheet.rows if row[0].value == key
    )


def assert_recalculates(original, recalculated):
    stored, fresh, formulas = (
        openpyxl.load_workbook(path, data_only=only)
        for path, only in ((original, True), (recalculated, True), (original, False))
    )
    count = 0
    for sheet in formulas:
        for cell in (cell for row in sheet.rows for cell in row if cell.data_type == "f"):
            count += 1
            found, expected = (book[sheet.title][cell.coordinate].value for book in (fresh, stored))
            assert found == approx(expected, rel=1e-9, abs=1e-7), (
                original.name,
                sheet.title,
                cell.coordinate,
                cell.value,
            )
            assert len(cell.value) < 260
    assert count > 20


def test_every_formula_agrees_with_the_engine_and_follows_a_change(tmp_path, libreoffice):
    originals, expected, changed = [], [], []
    for number, (rules, exposure, cva) in enumerate(RUNS):
        tables = rich_for(rules, exposure, seed=number, amortising=True)
        result = regcap.calculate(load(tables), rules, exposure, cva)
        originals.append(written(result, tmp_path / f"audit{number}.xlsx"))
        assert capital(openpyxl.load_workbook(originals[-1], data_only=True)) == approx(result.cva_capital, rel=1e-15)

        basic, overlay = result._calculation.rules.has("basic"), tmp_path / "heavier.toml"
        weak = result._calculation.rules.parameters["basic.weights"].value["financial"][1] if basic else 0
        table = (
            f"[basic]\nweights = {{ financial = [0.09, {weak}] }}"
            if basic
            else "[standardised]\nweights = [0.007, 0.09, 0.01, 0.02, 0.03, 0.1]"
        )
        overlay.write_text(f'extends = "{rules}"\n{table}')
        larger = ["T3", "T14", "T91"]  # margined, partly exempt, and alone
        tables["trades"].loc[tables["trades"]["trade_id"].isin(larger), "notional"] = 77_777
        expected.append(regcap.calculate(load(tables), overlay, exposure, cva).cva_capital)
        assert expected[-1] != approx(result.cva_capital)

        def change(workbook, basic=basic, cva=cva, larger=larger):
            for name in larger:
                cell_of(workbook["trades"], name, "notional").value = 77_777
            if cva != "alternative":
                cell_of(
                    workbook["parameters"], "basic.weights.financial.0" if basic else "standardised.weights.1", 1
                ).value = 0.09

        changed.append(stripped(originals[-1], change))
    recalculated = libreoffice("xlsx", tmp_path / "out", *map(stripped, originals), *changed)
    for original, fresh in zip(originals, recalculated, strict=False):
        assert_recalculates(original, fresh)
    assert [capital(openpyxl.load_workbook(path, data_only=True)) for path in recalculated[len(originals) :]] == approx(
        expected, rel=1e-9
    )


def test_the_rarer_forms_recalculate(tmp_path, libreoffice, sample):
    rows = [{"risk_class": "fx", "measure": "delta", "bucket": "USD", "cva": 900}]
    readings = {
        "rate_buckets": "no_offset",
        "fx_notional": "larger_leg",
        "incurred_cva_deduction": "both",
        "several_netting_sets": "pooled",
        "commodity_add_ons": "extended_ladder",
        "other_risks": "commodity",
        "cva_transitional": "scalar",
        "k1_basel31": 9e9,
        "k1_crr": 1,
    }
    tables = rich_sheets(9) | {"settings": sheets(settings=readings)["settings"]}
    tables["counterparties"] = tables["counterparties"].assign(alpha_add_on=50)
    results = [regcap.calculate(load(tables), rules) for rules in ("uk-basel31", "eu-crr")]
    results += [
        run(terms=measured(cva_method="ba"), sensitivities=rows, cva="sa"),
        run(swap(counterparty_id="A"), **advanced_book()),
        regcap.calculate(sample),
    ]
    originals = [written(result, tmp_path / f"audit{number}.xlsx") for number, result in enumerate(results)]
    for original, fresh in zip(
        originals, libreoffice("xlsx", tmp_path / "out", *map(stripped, originals)), strict=True
    ):
        assert_recalculates(original, fresh)


def test_a_large_book_starts_from_its_hedging_sets(tmp_path, libreoffice, monkeypatch):
    monkeypatch.setattr(audit, "TRADE_LIMIT", 50)
    result = regcap.calculate(load(rich_sheets()), "eu")
    paths = written(result, tmp_path / "plain.xlsx"), written(result, tmp_path / "chosen.xlsx", ["A1"])
    plain, chosen = map(openpyxl.load_workbook, paths)
    assert (plain["trades"].max_row, "positions" in plain, plain["hedging_sets"]["E3"].value[:6]) == (
        2,
        False,
        "=SQRT(",
    )
    assert {row[1] for row in list(chosen["trades"].values)[2:]} == {"A1"}
    for original, fresh in zip(paths, libreoffice("xlsx", tmp_path / "out", *map(stripped, paths)), strict=True):
        assert_recalculates(original, fresh)
    with pytest.raises(regcap.InputError, match="no netting set Z"):
        written(result, tmp_path / "bad.xlsx", ["Z"])
