"""One book of several companies.

Every trade is the ten-year swap of 10,000, alone worth 1.4 × 0.5% × 10,000 × 7.869387 = 550.857 of exposure.
"""

import json
import zipfile
from math import exp, sqrt

import pytest
from pytest import approx

import regcap
from tests.books import SETTINGS, cds, cli, load, measured, open_questions, sheets, swap, write_csv

ONE = 1.4 * 0.005 * 10_000 * (1 - exp(-0.5)) / 0.05
SCVA = 0.05 * 10 * ONE * (1 - exp(-0.5)) / 0.5 / 1.4  # of one swap with an investment-grade bank (CRR Art 384(3))
WEIGHT = 0.3  # a bank rated A
LEI = {"group": "GGGGGGGGGGGGGGGGGG41", "SUB": "SSSSSSSSSSSSSSSSSS71"}


def basic(*scva):
    return 0.65 * sqrt((0.5 * sum(scva)) ** 2 + 0.75 * sum(each**2 for each in scva))


def party(name, **more):
    return {"counterparty_id": name, "type": "bank", "rating": "A"} | more


def book(settings=None, **more):
    """BANK and SUB each have a swap with A, in opposite directions, and one with each other."""
    tables = {
        "counterparties": [party("A"), party("CB", entity="BANK"), party("CS", entity="sub")],
        "netting_sets": [
            {"netting_set_id": name, "counterparty_id": facing, "entity": entity}
            for name, facing, entity in (
                ("BA", "A", "BANK"),
                ("SA", "A", "SUB"),
                ("BS", "CS", "BANK"),
                ("SB", "CB", "SUB"),
            )
        ],
        "trades": [
            swap(trade_id=f"T{name}", netting_set_id=name, direction=side)
            for name, side in (("BA", "long"), ("SA", "short"), ("BS", "long"), ("SB", "short"))
        ],
    }
    return sheets(settings={"rules": "eu-crr3"} | (settings or {}), **tables | more)


def changed(tables, sheet, row, **cells):
    tables[sheet][row] |= cells
    return tables


def run(tables, entity=None, **options):
    return regcap.calculate(load(tables), entity=entity, **options)


def refused(tables, entity=None):
    with pytest.raises(regcap.InputError) as caught:
        run(tables, entity)
    return str(caught.value)


@pytest.mark.parametrize(("entity", "sets"), [("BANK", ["BA", "BS"]), ("sub", ["SA", "SB"])])
def test_a_company_has_its_own_trades_and_those_with_its_group(entity, sets):
    result = run(book(), entity)
    assert list(result.netting_sets["netting_set_id"]) == sets
    assert (result.ead, result.cva_capital) == approx((2 * ONE, basic(SCVA, SCVA)))
    assert result.ready and result.summary()["entity"] == entity.upper()


def test_the_group_eliminates_and_nets_nothing_across_companies():
    result = run(book())
    assert (result.ead, result.ccr_rwa, result.cva_capital) == approx((2 * ONE, 2 * ONE * WEIGHT, basic(2 * SCVA)))
    assert result.ready and not result.warnings


def test_a_netting_set_of_two_companies_is_split():
    tables = sheets(swap(entity="BANK"), swap(entity="SUB", direction="short"), settings={"rules": "eu-crr3"})
    result = run(tables)
    assert dict(result.netting_sets[["netting_set_id", "ead"]].values) == approx({"N/BANK": ONE, "N/SUB": ONE})
    assert open_questions(result) == ["several_entities:N"]
    assert run(tables, "SUB").ead == approx(ONE)


@pytest.mark.parametrize(
    ("more", "said"),
    [
        ({"terms": {"im_received": 100}}, "whose its collateral"),
        (
            {"collateral": [{"netting_set_id": "N", "purpose": "im", "side": "held", "type": "cash", "value": 1}]},
            "whose its",
        ),
        ({"terms": {"entity": "BANK"}}, "its netting set is another company's"),
    ],
)
def test_what_two_companies_cannot_share_is_refused(more, said):
    assert said in refused(sheets(swap(entity="BANK"), swap(entity="SUB"), **more))


def test_an_agreement_over_two_companies_is_refused():
    tables = book(margin_agreements=[{"margin_agreement_id": "M", "threshold": 0, "mta": 0}])
    for row in (0, 1):
        changed(tables, "netting_sets", row, margin_agreement_id="M")
    assert "covers trades of more than one company" in refused(tables, "SUB")


@pytest.mark.parametrize("entity", [None, "SUB"])
@pytest.mark.parametrize(
    ("tables", "said"),
    [
        (changed(book(), "netting_sets", 0, entity=None), "(TBA): the row has no entity"),
        (changed(book(), "netting_sets", 2, counterparty_id="CB"), "the company faces itself"),
        (changed(book(), "trades", 1, trade_id="TBA"), "more than one company has a trade with this id"),
        (changed(book(), "netting_sets", 1, netting_set_id="BA"), "two companies cannot share an id"),
        (book(entities=[{"entity": "SUB"}]), "entity is no company of the group"),
        (book(entities=[{"entity": name} for name in ("BANK", "SUB", "Sub")]), "entity is a duplicate"),
        (
            book(hedges=[{"hedge_id": "H", "type": "index", "notional": 1, "end_date": "5Y", "sector": "financial"}]),
            "(H): the row has no entity",
        ),
    ],
)
def test_faults_of_the_whole_book_stop_every_run(tables, said, entity):
    assert said in refused(tables, entity)


def test_an_unknown_company_is_refused(tmp_path):
    assert "no company 'SBU'. Use one of: BANK, SUB" in refused(book(), "SBU")
    with pytest.raises(regcap.InputError, match="no company 'SBU'"):
        regcap.load(write_csv(tmp_path / "group", book()), settings={"entity": "SBU"})
    for command in ("run", "check", "price"):
        done = cli(command, write_csv(tmp_path / "plain", sheets(swap())), "--entity", "SUB", "--json")
        assert done.exit_code == 1 and "no company 'SUB'" in done.output


def test_collateral_and_schedules_go_with_their_company():
    collateral = [
        {"netting_set_id": name, "purpose": "im", "side": "posted", "type": "cash", "value": value}
        for name, value in (("BA", 100), ("BS", 10))
    ]
    tables = book(collateral=collateral, schedules=[{"trade_id": "TBS", "date": "1Y", "notional": 10_000}])
    found = [run(tables, entity).ead - 2 * ONE for entity in ("BANK", "SUB", None)]
    assert found == approx([1.4 * 110, 0, 1.4 * 100], abs=1e-6)


def test_an_exposure_measured_elsewhere_is_eliminated():
    tables = book()
    tables["netting_sets"] += [{"netting_set_id": "M", "counterparty_id": "CS", "entity": "BANK"} | measured(1000)]
    assert [run(tables, entity).ead - 2 * ONE for entity in ("BANK", "SUB", None)] == approx([1000, 0, 0], abs=1e-6)


def test_an_internal_hedge_counts_for_its_buyer_alone():
    def hedged(name):
        hedge = {"hedge_id": name, "type": "single_name", "notional": 100, "end_date": "5Y", "counterparty_id": "A"}
        tables = book(hedges=[hedge | {"entity": "SUB"}])
        tables["trades"] += [cds(trade_id="H", netting_set_id="SB", notional=100)]
        return tables

    assert [len(run(hedged("H"), entity).hedges) for entity in ("BANK", "SUB", None)] == [0, 1, 0]
    assert run(hedged("H")).cva_capital == approx(basic(2 * SCVA))
    assert open_questions(run(hedged("other"))) == ["internal_hedge:H"]


def test_incurred_cva_is_deducted_once():
    shared = changed(book(), "counterparties", 0, incurred_cva=100)
    assert run(shared).ccr_rwa == approx((2 * ONE - 100) * WEIGHT)
    assert (result := run(shared, "SUB")).ccr_rwa == approx(2 * ONE * WEIGHT)
    assert open_questions(result) == ["shared_incurred_cva:A"]
    parts = [
        {"entity": name, "counterparty_id": "A", "incurred_cva": part} for name, part in (("BANK", 70), ("SUB", 30))
    ]
    found = [run(book(entity_amounts=parts), entity).ccr_rwa for entity in ("BANK", "SUB", None)]
    assert found == approx([(2 * ONE - part) * WEIGHT for part in (70, 30, 100)])
    assert "not the sum of the companies' parts" in refused(shared | {"entity_amounts": parts[:1]})


def test_sensitivities_to_a_company_of_the_group_are_eliminated():
    row = {"risk_class": "fx", "measure": "delta", "bucket": "USD"}
    rows = [row | {"entity": "BANK", "cva": 1000}, row | {"entity": "SUB", "cva": 500}]
    tables = book(sensitivities=[*rows, row | {"entity": "SUB", "cva": 200, "counterparty_id": "CB"}])
    found = [run(tables, entity, rules="basel-2020", cva="sa") for entity in ("BANK", "SUB", None)]
    assert [each.cva_capital for each in found] == approx([0.11 * each for each in (1000, 700, 1500)])  # MAR50.61
    assert "intragroup_sensitivities:sensitivities" in open_questions(found[2])


def test_each_reporter_has_its_own_size():
    month = {"month_end": "2026-09-30", "short": 0, "total_assets": 1000}
    tables = book(derivative_size=[month | {"long": 900}, month | {"long": 10, "entity": "SUB"}])
    found = [open_questions(run(tables, entity, exposure="oem")) for entity in ("BANK", "SUB", None)]
    assert found == [["eligibility_untested:oem"], [], ["ineligible:oem"]]


def test_a_counterparty_that_may_be_the_groups_own_stays_in_and_is_asked_about():
    result = run(changed(book(), "counterparties", 2, entity=None, cva_exemption="intragroup"))
    assert (result.ead, open_questions(result)) == (approx(3 * ONE), ["not_eliminated:CS"])


def with_idle_subsidiary(booked, **more):
    trades = swap(entity=booked), swap(counterparty_id="CS", entity=booked)
    return sheets(*trades, counterparties=[party("A"), party("CS", entity="SUB")], **more)


@pytest.mark.parametrize(
    ("booked", "more", "swaps", "asked"),
    [
        ("BANK", {}, 1, ["unknown_entity:CS"]),
        ("BANK", {"entities": [{"entity": "BANK"}]}, 1, ["unknown_entity:CS"]),
        (None, {"entities": [{"entity": "BANK"}, {"entity": "SUB"}]}, 1, ["no_entity:book"]),
        (None, {"settings": {"consolidation": "consolidated"}}, 1, ["no_entity:book", "unknown_entity:CS"]),
        ("BANK", {"settings": {"consolidation": "individual"}}, 2, ["unknown_entity:CS"]),
        ("BANK", {"settings": {"entity": "BANK"}}, 2, ["unknown_entity:CS"]),
        (None, {}, 2, ["unused_entity:counterparties"]),
    ],
)
def test_a_company_that_books_nothing_is_eliminated_on_consolidation(booked, more, swaps, asked):
    result = run(with_idle_subsidiary(booked, **more), rules="eu-crr3")
    assert (result.ead, open_questions(result)) == (approx(swaps * ONE), asked)


@pytest.mark.parametrize("booked", ["BANK", None])
def test_the_only_company_that_books_keeps_its_hedges_and_its_trades_with_the_group(booked, tmp_path):
    hedge = {"hedge_id": "H", "type": "single_name", "notional": 100, "end_date": "5Y", "counterparty_id": "A"}
    tables = with_idle_subsidiary(booked, hedges=[hedge], settings={"consolidation": "consolidated"})
    found = regcap.group(load(tables), "eu-crr3")
    own = found.entities[booked or "parent"]
    assert (own.ead, len(own.hedges), found.consolidated.ead) == approx((2 * ONE, 1, ONE))
    assert regcap.verify(found.write(tmp_path / "out")) == []


def test_a_trade_of_no_company_in_a_set_of_none_is_asked_about():
    trades = swap(), swap(entity="SUB"), swap(entity="BANK", counterparty_id="A")
    assert open_questions(run(sheets(*trades), rules="eu-crr3")) == ["assumed_entity:N"]
    assert open_questions(run(sheets(*trades, terms={"entity": "SUB"}), rules="eu-crr3")) == []


def test_like_trades_of_two_companies_are_no_duplicates():
    def asked(*companies):
        trades = (swap(entity=each, counterparty_id="A", mtm=5) for each in companies)
        return open_questions(run(sheets(*trades), rules="eu-crr3"))

    assert asked("BANK", "SUB") == []
    assert asked("BANK", "BANK", "SUB") == ["duplicate_trade:T1", "duplicate_trade:T2"]


@pytest.mark.parametrize("booked", [None, "ALD", "Alder Bank AG"])
@pytest.mark.parametrize("faced", [None, "Acme Holdings plc", "ALD"])
def test_a_stored_book_that_used_the_word_otherwise_runs_as_before(booked, faced):
    settings = {"entity": "Alder Bank AG", "rules": "eu-crr3", "lei": LEI["group"]}
    result = run(sheets(swap(entity=booked), swap(), party={"entity": faced}, settings=settings))
    assert result.ead == approx(2 * ONE)
    kept = result._calculation.book.settings
    assert (kept.institution, kept.lei, kept.consolidation) == ("Alder Bank AG", LEI["group"], None)
    assert result.ready or booked == "ALD" or faced


def test_frames_hold_the_whole_book(tmp_path):
    frames = regcap.load(write_csv(tmp_path, book()), entity="SUB").to_frames()
    assert len(frames["trades"]) == 4
    again = regcap.Portfolio.from_frames(**frames)
    assert list(regcap.calculate(again).netting_sets["netting_set_id"]) == ["SA", "SB"]
    assert regcap.verify(regcap.calculate(again, entity="BANK").write(tmp_path / "run")) == []


def test_a_what_if_stays_within_its_run(tmp_path):
    folder, new = write_csv(tmp_path, book()), swap(trade_id="X", counterparty_id="CB")
    assert regcap.what_if(regcap.load(folder, entity="SUB"), add={"trades": [new]}).after.ead == approx(3 * ONE)
    with pytest.raises(regcap.InputError, match="the row is not SUB's"):
        regcap.what_if(regcap.load(folder, entity="SUB"), add={"trades": [new | {"entity": "BANK"}]})
    with pytest.raises(regcap.InputError, match="consolidation eliminates it"):
        regcap.what_if(folder, add={"trades": [new | {"entity": "SUB"}]})


def test_attribution_by_entity_follows_the_netting_set():
    shares = regcap.attribute(run(book())).by("entity").set_index("entity")["ead"]
    assert shares[["BANK", "SUB"]].tolist() == approx([ONE, ONE])


def test_runs_of_two_companies_are_not_compared():
    earlier = book({"as_of": "2026-06-30"})
    for other in ("BANK", None):
        with pytest.raises(regcap.InputError, match="and the other of SUB"):
            run(book(), "SUB", previous=run(earlier, other))
        with pytest.raises(regcap.InputError, match="and the other of SUB"):
            regcap.diff(run(earlier, other), run(book(), "SUB"))
    plain = run(sheets(swap(), swap(), settings={"as_of": "2026-06-30", "rules": "eu-crr3"}))
    assert "other_entity:SUB:2026-09-30" in open_questions(run(book(), "SUB", previous=plain))


@pytest.mark.parametrize("entity", ["SUB", None])
def test_a_movement_is_of_the_runs_own_trades(entity):
    later = book()
    later["trades"] += [
        swap(trade_id=name, counterparty_id=facing, entity="SUB") for name, facing in (("X", "A"), ("Y", "CB"))
    ]
    steps = regcap.diff(run(book(), entity), run(later, entity)).steps.set_index("driver")
    assert steps.loc["new trades", "ead"] == steps["ead"].abs().sum() == approx(2 * ONE if entity else ONE)


def test_the_reconciliation_leads_from_the_companies_to_the_group():
    tables = changed(book(), "netting_sets", 1, counterparty_id="B")
    tables["counterparties"] += [party("B"), party("LCH", type="qccp")]
    funds = [
        {"counterparty_id": "LCH", "entity": name, "prefunded": 1000, "c_factor": 0.01} for name in ("BANK", "SUB")
    ]
    found = regcap.group(load(tables | {"default_funds": funds}))
    assert [each.default_fund_rwa for each in (*found.entities.values(), found.consolidated)] == approx([125, 125, 250])
    eliminations, methods, rest = (row for _, row in found.steps.iterrows())
    assert (eliminations["ead"], eliminations["ccr_rwa"]) == approx((-2 * ONE, -2 * ONE * WEIGHT))
    assert eliminations["cva_capital"] == approx(2 * basic(SCVA) - 2 * basic(SCVA, SCVA))
    assert methods["total_rwa"] == 0
    assert (rest["ead"], rest["cva_capital"]) == approx((0, basic(SCVA, SCVA) - 2 * basic(SCVA)))
    assert rest["total_rwa"] == approx(12.5 * rest["cva_capital"])
    assert set(found.eliminated["id"]) == {"BS", "SB", "TBS", "TSB"}
    assert found.intragroup["agrees"].tolist() == [True]


def test_a_companys_own_method_is_a_step():
    found = regcap.group(
        load(book(entities=[{"entity": "BANK"}, {"entity": "SUB", "exposure": "oem"}, {"entity": "HOLD"}]))
    )
    original = 1.4 * 0.005 * 10 * 10_000  # CRR Art 282
    assert [each.ead for each in found.entities.values()] == approx([2 * ONE, 2 * original, 0])
    assert found.steps["ead"].tolist() == approx([-ONE - original, ONE - original, 0], abs=1e-9)


@pytest.mark.parametrize("cells", [{"end_date": "2026-01-01"}, {"notional": 20_000}, {"mtm": 500}])
def test_two_sides_that_differ_are_a_question(cells):
    tables = changed(book(), "trades", 3, **cells)
    assert [each.question for each in regcap.group(load(tables)).warnings] == ["intragroup_mismatch:BANK:SUB"]
    answers = [{"question": "intragroup_mismatch:BANK:SUB", "note": "Booked on the next day"}]
    assert not regcap.group(load(tables | {"answers": answers})).warnings


def test_another_reporting_currency_is_refused():
    tables = book(entities=[{"entity": "BANK"}, {"entity": "SUB", "reporting_currency": "GBP"}])
    assert "does not translate" in refused(tables, "SUB")
    assert run(tables).ead == approx(2 * ONE)


def test_one_command_writes_every_run(tmp_path):
    entities = [{"entity": "BANK"}, {"entity": "SUB", "name": "Sub SA", "lei": LEI["SUB"], "country": "LU"}]
    settings = {"institution": "Alder Group", "country": "DE", "accounting_framework": "ifrs"}
    totals = [{"sheet": "trades", "measure": "rows", "value": 4}]
    source, out = (
        write_csv(tmp_path / "book", book(settings, entities=entities, control_totals=totals)),
        tmp_path / "out",
    )
    done = cli("group", source, "--out", out, "--set", f"lei={LEI['group']}", "--strict")
    assert done.exit_code == 0, done.output
    summary = json.loads((out / "summary.json").read_text())
    assert summary["sum_of_entities"]["ead"] == approx(4 * ONE) and summary["consolidated"]["ead"] == approx(2 * ONE)
    packages = {
        (path.parent.parent.name, path.name[:27]) for path in out.glob("*/xbrl/*.zip") if zipfile.is_zipfile(path)
    }
    assert packages == {("consolidated", f"{LEI['group']}.CON_DE"), ("entity-SUB", f"{LEI['SUB']}.IND_LU")}
    for each in (summary["consolidated"], *summary["entities"].values()):
        assert regcap.verify(out / each["folder"], each["seal"]) == []
    page = (out / "consolidated" / "report.html").read_text(encoding="utf-8")
    assert "Alder Group, consolidated" in page and "TBS" in page
    page = (out / "entity-SUB" / "report.html").read_text(encoding="utf-8")
    assert "Sub SA, individual" in page and "Alder" not in page
    assert "already exists" in cli("group", source, "--out", out).output
    assert "is part of the output" in cli("run", source, "--out", out / "entity-SUB", "--force").output
    later = regcap.group(load(book(SETTINGS | {"as_of": "2026-12-31"})), previous=out)
    assert later.entities["SUB"]._previous["seal"] == summary["entities"]["SUB"]["seal"]
    (out / "report.html").write_text("edited")
    (out / "entity-SUB" / "report.html").unlink()
    (out / "entity-BANK" / "manifest.json").write_text("{}")
    done = cli("verify", out, "--seal", "0")
    faults = ("differs: report.html has changed", "entity-SUB: report.html is missing", "entity-BANK/manifest.json has")
    assert done.exit_code == 1 and all(each in done.output for each in (*faults, "the seal does not match"))


def repo(name, kind, facing, entity):
    cash = {"trade_id": name, "type": kind, "counterparty_id": facing, "entity": entity, "end_date": "1M", "cash": 1000}
    return cash | {"security_type": "gold", "security_value": 1100}


def test_repos_go_with_their_company_and_are_eliminated():
    rows = [repo("R", "repo", "CS", "BANK"), repo("R", "reverse_repo", "CB", "SUB"), repo("X", "repo", "A", "SUB")]
    lent = 1100 * 1.2 - 1000  # gold's haircut for ten days (CRR Art 224(1), (2))
    taken = 1000 - 1100 * 0.8
    found = regcap.group(load(book(financing=rows)))
    exposures = [each.ead - 2 * ONE for each in (*found.entities.values(), found.consolidated)]
    assert exposures == approx([lent, lent + taken, lent])
    assert not found.warnings and found.intragroup["trades"].tolist() == [2]
    assert regcap.group(load(book(financing=rows[1:]))).warnings


@pytest.mark.parametrize("signed", ["SUB", None])
def test_a_further_row_has_the_company_of_its_trades_netting_set(signed):
    tables = book(
        financing=[
            repo("R", "repo", None, None) | {"netting_set_id": "G"},
            {"trade_id": "R", "security_type": "gold", "security_value": 100},
            repo("X", "repo", None, "SUB") | {"netting_set_id": "G"},
        ]
    )
    tables["financing"] = [row | {"security_id": "AU"} for row in tables["financing"]]
    tables["netting_sets"] += [{"netting_set_id": "G", "counterparty_id": "A", "entity": signed}]
    lent = 2300 * 1.2 - 2000
    assert [run(tables, entity).ead - 2 * ONE for entity in ("BANK", "SUB", None)] == approx([0, lent, lent], abs=1e-6)


def test_a_company_without_irb_takes_the_standardised_weight():
    entities = [{"entity": "BANK"}, {"entity": "SUB", "credit_approach": "standardised"}]
    tables = changed(book(entities=entities), "counterparties", 0, credit_approach="irb", default_risk_weight=0.1)
    found = regcap.group(load(tables))
    assert [each.ccr_rwa for each in found.entities.values()] == approx([(0.1 + WEIGHT) * ONE, 2 * WEIGHT * ONE])
    assert found.steps["ccr_rwa"].tolist() == approx([-2 * WEIGHT * ONE, (0.1 - WEIGHT) * ONE, 0], abs=1e-9)


def test_elimination_hides_no_fault():
    assert "faces another counterparty" in refused(changed(book(), "trades", 2, counterparty_id="A"))
    tables = book(margin_agreements=[{"margin_agreement_id": "M", "threshold": 0, "mta": 0}])
    for row in (0, 2):
        changed(tables, "netting_sets", row, margin_agreement_id="M")
    assert "both within the group and outside it" in refused(tables)


def test_profiles_go_with_their_netting_set():
    profiles = [
        {"netting_set_id": name, "time": time, "ee": ee, "stressed_ee": ee}
        for name, ee in (("BA", 1), ("SA", 10), ("BS", 100), ("SB", 1000))
        for time in (0, 1, 10)
    ]
    found = regcap.group(load(book(exposure_profiles=profiles)), exposure="imm")
    assert [each.ead / 1.4 for each in (*found.entities.values(), found.consolidated)] == approx([101, 1010, 11])


def test_a_hedge_of_a_company_of_the_group_hedges_nothing_on_consolidation():
    hedge = {"hedge_id": "H", "type": "single_name", "notional": 100, "end_date": "5Y", "counterparty_id": "CS"}
    assert run(book(hedges=[hedge | {"entity": "BANK"}])).cva_capital == approx(basic(2 * SCVA))


def test_the_result_tables_name_the_company():
    tables = book(financing=[repo("R", "repo", "A", "SUB")])
    tables["trades"] += [swap(trade_id="X", counterparty_id="A", entity="bank")]
    result = run(tables)
    found = dict(result.netting_sets[["netting_set_id", "entity"]].values)
    assert found == {"BA": "BANK", "SA": "SUB", "X": "BANK", "R": "SUB"}
    assert result.counterparties["entity"].tolist()[1:] == ["BANK", "sub"]


def test_a_reference_entity_on_hedges_makes_no_group():
    hedge = {"type": "single_name", "notional": 100, "end_date": "5Y", "counterparty_id": "A"}
    hedges = [hedge | {"hedge_id": name, "entity": name} for name in ("Acme", "Birch")]
    result = run(sheets(swap(), hedges=hedges), rules="eu-crr3")
    assert result.ready and "entity" not in result.summary() and len(result.hedges) == 2
