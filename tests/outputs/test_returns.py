import json
from dataclasses import replace
from math import sqrt
from zipfile import ZipFile

import openpyxl
import pandas as pd
import pytest
from pytest import approx

import regcap
from regcap.returns.cells import Figure
from regcap.returns.declared import TEMPLATES
from regcap.returns.measures import Stated
from regcap.returns.ties import own_checks
from tests.books import cds, cli, equity, forward, load, measured, named, run, sheets, swap, write_csv
from tests.rich_book import RUNS, rich_for


def cells(result, table, sheet=""):
    frame = result.returns
    frame = frame[frame["table"].str.startswith(table) & (frame["sheet"] == sheet)]
    return {
        f"{row} {column}".strip(): value
        for row, column, value in zip(frame["row"], frame["column"], frame["value"], strict=True)
    }


def assert_cells(found, expected):
    assert {key: found.get(key) for key in expected} == approx(expected)


def capital(*scva):
    return 0.65 * sqrt(0.25 * sum(scva) ** 2 + 0.75 * sum(each**2 for each in scva))


def test_c_25_01_with_the_marginal_impact_of_each_exemption():
    corporate = {"type": "corporate", "sector": "consumer", "rating": "A", "cva_exemption": "non_financial"}
    parties = [
        {"type": "bank", "rating": "A", "incurred_cva": 400_000},
        corporate | {"country": "DE"},
        corporate | {"country": "US"},
        {"type": "pension_fund", "rating": "A", "cva_exemption": "pension"},
        corporate | {"cva_reintegrated": "yes", "country": "FR"},
        {"type": "qccp"},
    ]
    sets = [{"netting_set_id": f"N{i}", "counterparty_id": f"P{i}", "notional": 7} | measured() for i in range(6)]
    result = run(
        counterparties=[{"counterparty_id": f"P{i}"} | party for i, party in enumerate(parties)], netting_sets=sets
    )
    base = capital(5e4, 3e4)
    assert_cells(
        cells(result, "C_25.01"),
        {
            "0010 0010": 2.4e6,
            "0010 0020": (0.3e6 + 0.7e6) / 12.5,
            "0010 0040": 4e5,
            "0010 0070": base,
            "0010 0280": base,
            "0010 0290": 12.5 * base,
            "0020 0030": 14,
            "0030 0070": capital(3e4),
            "0040 0010": 4.2e6,
            "0040 0070": capital(5e4, 3e4, 3e4, 3e4, 5e4) - base,
            "0060 0070": capital(5e4, 3e4, 3e4, 3e4) - base,
            "0070 0070": capital(5e4, 3e4, 3e4) - base,
            "0080 0010": 1.4e6,
            "0100 0290": 12.5 * (capital(5e4, 3e4, 5e4) - base),
            "0110 0070": 0,
            "0230 0070": 8e4,
            "0240 0070": sqrt(34e8),
            "0010 0110": None,
            "0010 0050": None,
            "0130 0010": None,
        },
    )
    assert cells(result, "C_02.00") == approx({"0640 0010": 12.5 * base, "0666 0010": 12.5 * base})
    assert cells(result, "K_18.01") == approx({"0010 0010": 8e4, "0020 0010": sqrt(34e8), "0030 0020": base})


HEDGES = [{"hedge_id": "H", "type": "single_name", "notional": 1e5, "end_date": "5Y", "counterparty_id": "A"}]
K_HEDGED = 50_000 - 22_119.9217


@pytest.mark.parametrize(("reading", "unhedged"), [("before_scalar", 50_000), ("literal", 32_500)])
def test_full_ba_cva_cells(reading, unhedged):
    result = run(terms=measured(), hedges=HEDGES, settings={"ba_cva_components": reading})
    total = 0.65 * (12_500 + 0.75 * K_HEDGED)
    assert_cells(
        cells(result, "C_25.01"),
        {"0010 0090": unhedged, "0010 0100": K_HEDGED, "0010 0110": total, "0140 0080": 1e5, "0010 0070": None},
    )
    assert_cells(
        cells(result, "K_18.02"), {"0010 0010": unhedged, "0020 0010": K_HEDGED, "0030 0010": total, "0060 0020": 1e5}
    )
    assert cells(result, "C_02.00")["0665 0010"] == approx(12.5 * total)
    basel = run(terms=measured(), hedges=HEDGES, rules="basel-2020")
    assert cells(basel, "Basel CVA2") == approx({"1 a": 50_000, "2 a": K_HEDGED, "3 a": 12.5 * total})


def test_c_25_00_and_ccr2():
    book = {"terms": measured(), "hedges": HEDGES}
    charge = 2.33 * 0.008 * (1.4e6 - 442_398.434)
    result = run(rules="eu-crr2", **book)
    assert_cells(
        cells(result, "C_25.00"),
        {
            "0030 0010": 1.4e6,
            "0030 0020": 1.4e6,
            "0030 0030": None,
            "0030 0080": charge,
            "0010 0090": 12.5 * charge,
            "0010 0100": 1,
            "0030 0130": 1e5,
            "0020 0080": None,
        },
    )
    assert cells(result, "EU CCR2") == approx({"4 a": 1.4e6, "4 b": 12.5 * charge, "5 a": 1.4e6, "5 b": 12.5 * charge})
    assert cells(run(rules="basel3-2011", **book), "Basel CCR2")["4 b"] == approx(12.5 * charge)


def test_sa_cva_cells_and_the_flow_statement(tmp_path):
    def book(size, as_of):
        rows = [{"risk_class": "fx", "measure": measure, "bucket": "USD", "cva": size} for measure in ("delta", "vega")]
        return load(
            sheets(forward(), sensitivities=[*rows, rows[0] | {"cva_exemption": "pension"}], settings={"as_of": as_of})
        )

    earlier = regcap.calculate(book(100, "2026-06-30"), "eu", cva="sa").write(tmp_path / "q2")
    result = regcap.calculate(book(200, "2026-09-30"), "eu", cva="sa", previous=earlier)
    assert_cells(
        cells(result, "C_25.01"),
        {"0010 0160": 22, "0010 0170": 200, "0010 0270": 222, "0010 0260": 1, "0190 0130": 1, "0100 0270": 22},
    )
    assert_cells(cells(result, "K_18.03"), {"0020 0010": 222, "0070 0010": 222, "0100 0020": 1})
    assert cells(result, "K_18.04") == approx({"0010 0010": 12.5 * 111, "0020 0010": 12.5 * 222})
    assert regcap.verify(result.write(tmp_path / "q3")) == []
    assert_cells(
        cells(regcap.calculate(book(200, "2026-09-30"), "basel", cva="sa"), "Basel CVA3"),
        {"2 a": 12.5 * 244, "7 a": 12.5 * 244, "7 b": 1},
    )


@pytest.fixture(scope="module")
def cleared_and_not():
    parties = [
        {
            "counterparty_id": "A",
            "type": "bank",
            "rating": "A",
            "incurred_cva": 10,
            "lei": "A" * 20,
            "country": "na",
            "equivalent": "yes",
            "name": "Alpha",
        },
        {"counterparty_id": "C", "type": "qccp"},
        {"counterparty_id": "I", "type": "bank", "credit_approach": "irb", "default_risk_weight": 0.1},
    ]
    sets = [
        {"netting_set_id": "N", "counterparty_id": "A", "margined": "yes", "mta": 0, "vm_received": 60},
        {"netting_set_id": "CCP", "counterparty_id": "C"},
    ]
    return run(
        forward(mtm=100),
        forward(netting_set_id="CCP"),
        forward(counterparty_id="I", mtm=0, notional=1000),
        counterparties=parties,
        netting_sets=sets,
    )


def test_c_34_02_and_eu_ccr1(cleared_and_not):
    post = 1.4 * (40 + 96)
    assert_cells(
        cells(cleared_and_not, "C_34.02", "0001"),
        {
            "0030 0020": 3,
            "0030 0030": 16_800,
            "0030 0040": 100,
            "0030 0060": 60,
            "0030 0100": 40,
            "0030 0110": 96 + 320 + 32,
            "0030 0150": 588 + 448 + 44.8,
            "0030 0160": post + 448 + 44.8,
            "0030 0170": post - 10 + 448 + 44.8,
            "0030 0190": 44.8,
            "0030 0220": 4.48,
            "0110 0200": 0.3 * (post - 10) + 8.96 + 4.48,
            "0110 0010": 3,
            "0130 0160": post,
            "0140 0160": 492.8,
            "0010 0160": None,
            "0110 0240": 0.3 * (post - 10) + 8.96 + 1.5 * 44.8,
        },
    )
    assert_cells(cells(cleared_and_not, "C_34.02", "0002"), {"0110 0160": post + 44.8, "0110 0010": 2})
    assert_cells(
        cells(cleared_and_not, "K_02.00"),
        {"0030 0010": 40, "0030 0040": 1.4, "0030 0050": 632.8, "0110 0060": post + 44.8},
    )


def test_c_34_06_ranks_by_exposure_value(cleared_and_not):
    assert_cells(
        cells(cleared_and_not, "C_34.06"),
        {
            "1 0020": "C",
            "1 0030": "eba_qCO:qx2001",
            "1 0050": "eba_qTE:qx2057",
            "2 0010": "Alpha",
            "2 0020": "A" * 20,
            "2 0030": "eba_qCO:qx2000",
            "2 0060": "eba_GA:NA",
            "2 0110": 190.4,
            "2 0120": 180.4,
            "3 0020": "I",
            "4 0020": None,
        },
    )


def test_a_figure_that_part_of_the_book_lacks_stays_blank():
    result = run(forward(counterparty_id="A"), terms=measured(100, transaction_type="sft", method="comprehensive"))
    assert_cells(
        cells(result, "C_34.02", "0001"),
        {"0090 0160": 100, "0110 0160": 548, "0030 0020": 1, "0090 0020": None, "0110 0020": None, "0110 0150": None},
    )


def test_c_34_03_counts_transactions_not_legs():
    trades = (
        forward(trade_id="X", leg="fx", mtm=-30),
        swap(trade_id="X", leg="rate", notional=7000),
        swap(currency="USD", mtm=50),
        swap(currency="USD", mtm=-20),
        cds(),
        equity(underlying_type="index"),
        named("commodity", "Gold", "gold"),
    )
    result = run(*trades)
    assert_cells(
        cells(result, "C_34.03", "0001"),
        {
            "0010 0030": 6,
            "0010 0040": 54_000,
            "0020 0030": 1,
            "0050 0030": 3,
            "0060 0030": 2,
            "0050 0050": 30,
            "0070 0010": "eba_CU:USD",
            "0070 0070": 629.55094,
            "0080 0010": "eba_CU:EUR",
            "0120 0060": 30,
            "0130 0030": 0,
            "0140 0010": "eba_CU:USD",
            "0140 0020": "eba_CU:EUR",
            "0140 0070": 320,
            "0210 0030": 1,
            "0260 0040": 10_000,
            "0300 0070": 1800,
            "0090 0030": None,
        },
    )
    assert cells(result, "C_34.02", "0001")["0030 0020"] == 6
    assert cells(run(*trades, exposure="simplified-sa-ccr"), "C_34.03", "0002")["0070 0070"] == approx(800)


def test_c_34_01():
    months = [
        {"month_end": day, "long": 10 * i, "short": i, "internal_hedges": 2, "total_assets": 100}
        for i, day in enumerate(("2026-06-30", "2026-07-31", "2026-08-31", "2026-09-30"), 1)
    ]
    assert_cells(
        cells(run(swap(), derivative_size=months), "C_34.01"),
        {
            "0020 0010": 20,
            "0030 0010": -2,
            "0010 0030": 20,
            "0010 0060": 31,
            "0020 0080": 4,
            "0040 0090": 100,
            "0050 0090": 0.42,
            "0060 0100": False,
        },
    )


@pytest.mark.parametrize("choice", RUNS, ids=str)
def test_every_check_holds_under_every_method(choice):
    checks = regcap.calculate(load(rich_for(*choice[:2])), *choice).checks
    # This book's intragroup trade offsets others in its set, so bringing it in lowers capital, which two rules forbid.
    offsetting = {"v23070_m", "v23710_s"} if choice == RUNS[0] else set()
    assert set(checks["code"][checks["status"] == "failed"]) == offsetting


@pytest.mark.parametrize(
    ("template", "address"),
    [
        ("C 25.01", ("", "0010", "0280")),
        ("C 25.01", ("", "0040", "0290")),
        ("C 34.02", ("0001", "0030", "0160")),
        ("C 34.02", ("0001", "0110", "0200")),
        ("C 34.03", ("0001", "0050", "0070")),
        ("EU CCR1", ("", "0030", "0010")),
        ("EU CVA 2", ("", "0030", "0010")),
        ("C 02.00", ("", "0640", "0010")),
    ],
)
def test_our_own_ties_can_fail(sample_run, template, address):
    result = sample_run[0]
    tampered = [
        replace(each, figures=each.figures | {address: Figure(1.0)}) if each.layout.template == template else each
        for each in result._filing.returns
    ]
    assert "failed" in {check.status for check in own_checks(result._calculation, tampered)}


@pytest.mark.parametrize(("address", "lenient"), [(("0001", "0110", "0200"), 1), (("0001", "0030", "0040"), 0)])
def test_exit_status_for_a_broken_tie_and_for_an_eba_rule(tmp_path, monkeypatch, address, lenient):
    template, wrong = TEMPLATES["C 34.02"], {address: Stated("a wrong figure", lambda _: -5.0)}
    monkeypatch.setitem(TEMPLATES, "C 34.02", replace(template, blocks=[*template.blocks, wrong]))
    book = write_csv(tmp_path / "book", sheets(forward()))
    assert [cli("run", book, "--rules", "eu", "--json", *strict).exit_code for strict in ([], ["--strict"])] == [
        lenient,
        1,
    ]


def texts(sheet):
    return " ".join(str(value) for row in sheet.values for value in row if value)


def test_the_workbook_has_the_official_layout(sample_run):
    result, folder = sample_run
    workbook = openpyxl.load_workbook(folder / "returns.xlsx")
    assert workbook.sheetnames[:6] == ["Ready to file", "C 25.01", "C 34.01", "C 34.02", "C 34.03", "C 34.06"]
    sheet = workbook["C 25.01"]
    row = {cell.value: cell.row for cell in sheet["B"]}
    column = {cell.value: cell.column for cell in sheet[row["0010"] - 1]}
    assert sheet.cell(row["0010"], column["0290"]).value == approx(result.cva_rwa)
    grey, unfilled = sheet.cell(row["0010"], column["0030"]), sheet.cell(row["0010"], column["0050"])
    assert (grey.value, grey.fill.fgColor.rgb, unfilled.value, unfilled.fill.fill_type) == (
        None,
        "FFBFC5CC",
        None,
        None,
    )
    assert all(
        text in texts(sheet)
        for text in ("Nordhavel", "2026-09-30", "EUR, in units", "TOTAL RISK EXPOSURE AMOUNT", "two readings")
    )
    assert sheet.freeze_panes == f"C{row['0010']}"
    assert "No cell lacks its input" in texts(workbook["Blank cells"])
    stored = pd.read_csv(folder / "returns.csv", dtype=str, keep_default_na=False)
    assert list(stored) == ["table", "sheet", "row", "column", "value"]
    assert (
        float(stored.query("table == 'C_25.01.a' and row == '0010' and column == '0290'")["value"].item())
        == result.cva_rwa
    )


ENTITY = {"lei": "BBBBBBBBBBBBBBBBBB77", "country": "DE"}


@pytest.mark.parametrize(
    ("rules", "as_of", "first", "stamp", "package"),
    [
        ("eu", "2026-12-31", "C 25.01", "derivatives only", True),
        ("eu", "2025-12-31", "C 25.01", "this is the nearest", False),
        ("eu", "2024-12-31", "C 25.00", "COREP_OF 3.1.0", False),
        ("uk", "2026-12-31", "C 25.00", "whose codes the UK kept", False),
        ("uk", "2027-03-31", "OF 25.01.01.01", "third party's extract", False),
        ("eu-crr2", "2026-12-31", "C 25.00", "Pro forma", False),
    ],
)
def test_rule_set_and_date_choose_the_templates(tmp_path, rules, as_of, first, stamp, package):
    folder = run(forward(), rules=rules, settings=ENTITY | {"as_of": as_of}).write(tmp_path / "run")
    sheet = openpyxl.load_workbook(folder / "returns.xlsx").worksheets[1]
    assert (sheet.title, stamp in texts(sheet), (folder / "xbrl").exists()) == (first, True, package)


def test_the_xbrl_package(sample_run):
    result, folder = sample_run
    (path,) = (folder / "xbrl").glob("*.zip")
    assert path.stem[:-17] == "DEMO00NORDHAVEL00060.CON_DE_COREP040100_COREPOF_2026-09-30_"
    with ZipFile(path) as package:
        files = {name.removeprefix(f"{path.stem}/"): package.read(name).decode() for name in package.namelist()}
    assert json.loads(files["reports/report.json"])["documentInfo"]["extends"][0].endswith(
        "corep/4.2/mod/corep_of.json"
    )
    indicators = files["reports/FilingIndicators.csv"].splitlines()
    assert (len(indicators), "C_25.01,true" in indicators, "C_02.00,false" in indicators) == (64, True, True)
    assert "baseCurrency,iso4217:EUR" in files["reports/parameters.csv"]
    facts = dict(line.split(",") for line in files["reports/c_25.01.a.csv"].splitlines())
    assert float(facts["dp3295959"]) == approx(result.components["k_reduced"], abs=0.005)
    assert files["reports/c_34.06.csv"].startswith("datapoint,factValue,qCCR,qCPT\n")


def test_exposure_before_mitigation_forgets_that_a_set_is_cleared():
    result = run(forward(mtm=500), party={"type": "qccp"}, terms={"margined": "yes", "mta": 0}, exposure="oem")
    assert_cells(cells(result, "C_34.02", "0001"), {"0010 0150": 1.4 * 820, "0010 0160": 1.4 * 0.42 * 320})


def test_the_parts_of_an_exposure_measured_elsewhere_are_reported():
    found = cells(run(terms=measured(method="sa-ccr", rc=300_000, pfe=700_000)), "C_34.02", "0001")
    assert_cells(found, {"0030 0100": 300_000, "0030 0110": 700_000})


def test_the_returns_say_who_reports_and_on_whom(tmp_path):
    settings = {"institution": "Kleine Bank", "consolidation": "consolidated", "accounting_framework": "national_gaap"}
    result = run(swap(), party={"lei": "ABCDEFGHIJ0123456789"}, settings=settings)
    book = openpyxl.load_workbook(result.write(tmp_path / "run") / "returns.xlsx")
    assert book["C 25.01"]["A2"].value == "Kleine Bank · consolidated"
    assert [row[2] for row in book["C 00.01"].values][-2:] == ["National GAAP", "Consolidated"]
    assert cells(result, "C_34.06")["1 0020"] == "ABCDEFGHIJ0123456789"
