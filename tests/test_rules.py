import json
import re
from pathlib import Path

import pytest
from pytest import approx

import regcap
from regcap.render.pages.weights import weight_blocks
from regcap.rules import loader
from regcap.rules.ruleset import SECTIONS
from tests.books import cds, cli, forward, load, measured, named, option, refused, run, sheets, swap
from tests.capital.test_advanced import book as advanced_book
from tests.capital.test_irb import every_kind, modelled
from tests.capital.test_sa_cva import name, row
from tests.exposure.test_financing import ALONE, FUND, ZERO, financed, repo
from tests.outputs.test_cleared_audit import cleared
from tests.pricing import books as pricing
from tests.rich_book import rich_for

NAMES = [rules.name for rules in loader.rule_sets()]


@pytest.mark.parametrize("rules", loader.rule_sets(), ids=NAMES)
def test_every_parameter_is_cited_in_its_own_familys_law(rules):
    foreign = {"basel": "^(CRR|PRA)", "eu": "^(MAR|CRE|BCBS|Basel|d[34]2|PRA)", "uk": "^(MAR|CRE|BCBS|Basel|d[34]2)"}[
        rules.family
    ]
    for parameter in rules.parameters.values():
        assert len(parameter.cite) > 4 and not re.match(foreign, parameter.cite), parameter
        assert parameter.evidence in ("primary", "secondary", "unchecked")


def exercises():
    """Books that between them reach every rule."""
    for choice in [
        ("eu-crr3", "sa-ccr", None),
        ("eu-crr3", "simplified-sa-ccr", "alternative"),
        ("eu-crr", "mtm", None),
        ("eu-crr", "oem", "alternative"),
        ("eu-crr3", "oem", None),
        ("basel-2015-consultation", None, None),
        ("uk-basel31", None, "ba-reduced"),
        ("basel-2020", None, "alternative"),
    ]:
        yield regcap.calculate(load(rich_for(*choice[:2])), *choice)
    for rules in ("eu-crr3", "uk-basel31"):
        yield regcap.calculate(load(every_kind(rules)))
    yield modelled()
    yield from map(cleared, ("eu-crr3", "eu-crr"))
    yield run(cds(wrong_way="yes"), party={"credit_approach": "irb", "pd": 0.01})
    short = swap(trade_date="-1M", end_date="1M")
    unrated = {"type": "corporate", "rating": None}
    yield run(short)
    yield run(short, party=unrated, rules="uk-basel31", settings={"permissions": "investment_grade"})
    yield financed(repo(), repo(**ZERO, **ALONE), party=FUND, rules="basel-2020")
    pension = {
        "type": "pension_fund",
        "cva_exemption": "pension",
        "cva_reintegrated": "yes",
        "high_risk": "yes",
        "rating": None,
        "sovereign_rating": "A",
        "domestic_currency": "yes",
        "country": "DE",
    }
    rare = (
        cds(None, underlying_high_risk="yes", credit_protection="yes"),
        cds(underlying="Other", direction="short", unpaid_premium=1, counterparty_id="A"),
        named("commodity", "Oil", "energy", **option("call", -1, 1)),
    )
    yield run(
        *rare,
        party=pension,
        terms={"clearing": "client", "sold_options_paid": "yes", "fully_collateralised": "yes"},
        settings={"protection_exposure": "included"},
    )
    yield run(*rare[:2], swap(), party=pension, rules="eu-crr", settings={"commodity_add_ons": "extended_ladder"})
    exempt = {"type": "corporate", "sector": "consumer", "cva_exemption": "non_financial", "country": "NO"}
    yield run(swap(), party=exempt, settings={"fund_derivatives_rwa": 1})
    yield run(swap(end_date="1M"), party={"rating": None}, terms={"clearing": "client"})
    variance = named("equity", "Share", "index", product="variance_swap")
    yield run(variance, cds("IG", underlying_type="index"), party={"type": "multilateral"})
    yield run(terms=measured(transaction_type="sft"), rules="uk-basel31")
    yield run(swap(trade_date="-1Y"), rules="eu-crr", exposure="oem", settings={"oem_2013_table": "first_print"})
    yield run(
        swap(),
        rules="eu-crr",
        exposure="sm",
        risk_positions=[{"netting_set_id": "N", "category": "fx", "hedging_set": "X", "position": 1}],
    )
    sets = [
        {"netting_set_id": "N", "counterparty_id": "A"},
        {"netting_set_id": "M", "counterparty_id": "A"} | measured(cva_method="advanced"),
    ]
    index = [{"hedge_id": "H", "type": "index", "notional": 1, "end_date": "1Y"}]
    yield run(**advanced_book(netting_sets=sets, hedges=index, settings={"imm_alpha": 1.3}))
    for transitional in ("scalar", "legacy_exemption"):
        settings = {"cva_transitional": transitional, "k1_basel31": 2, "k1_crr": 1}
        yield run(forward(trade_date="-1Y"), party={"alpha_add_on": 1}, rules="uk-basel31", settings=settings)
    pairs = {
        "interest_rate": ("PLN", "HUF"),
        "fx": ("USD", "DKK"),
        "equity": ("small_emerging", "other_index"),
        "commodity": ("gas", "freight"),
    }
    rows = [
        row(kind, bucket, measure=measure)
        for kind, buckets in pairs.items()
        for bucket in buckets
        for measure in ("delta", "vega")
    ]
    rows += [
        row("reference_spread", bucket, rating=grade) for bucket in ("index", "financial") for grade in ("IG", "HY")
    ]
    yield run(sensitivities=[*rows, name("third_country_covered_bond", rating="AAA"), name("financial", "Y")], cva="sa")


def parameters_read(result):
    weight_blocks(result._calculation)  # the figures for the output floor are made only when they are shown
    if result._calculation.book.settings.fund_derivatives_rwa:
        assert len(result.returns)
    return result._calculation.rules.read


def test_every_parameter_is_read_and_every_declared_one_is_used():
    read = set().union(*(parameters_read(result) for result in exercises()))
    index = {"hedge_id": "H", "type": "index", "notional": 1e6, "end_date": "5Y", "sector": "other", "rating": "A"}
    bumped = pricing.price(pricing.book([pricing.fx_forward()], hedges=[index]), 10, sensitivities=True)
    read |= bumped._outcome.comparison.standardised.rules.read
    stated = {parameter for rules in loader.rule_sets() for parameter in rules.parameters}
    assert stated - read == set()
    assert {f"{section}.{field}" for section, kind in SECTIONS.items() for field in kind.__annotations__} == stated


@pytest.mark.parametrize(
    ("alias", "as_of", "expected"),
    [
        ("eu", "2014-01-01", "eu-crr"),
        ("eu", "2021-06-27", "eu-crr"),
        ("eu", "2021-06-28", "eu-crr2"),
        ("eu", "2024-12-31", "eu-crr2"),
        ("eu", "2025-01-01", "eu-crr3"),
        ("uk", "2026-12-31", "uk-crr"),
        ("uk", "2027-01-01", "uk-basel31"),
        ("basel", "2022-12-31", "basel3-2011"),
        ("basel", "2023-01-01", "basel-2020"),
    ],
)
def test_aliases_go_by_date(alias, as_of, expected):
    result = run(swap(), rules=None, settings={"as_of": as_of, "rules": alias})
    assert (result.rules, result.pro_forma) == (expected, False)


def test_what_makes_a_run_pro_forma():
    assert run(swap(), rules="eu-crr2").pro_forma
    assert run(swap(), rules="basel-2017").pro_forma
    rows = [row("fx", "USD")]
    assert [
        run(sensitivities=rows, cva="sa", settings={"permissions": held}).pro_forma for held in ("imm", "imm, SA-CVA")
    ] == [True, False]


def test_a_wrong_choice_lists_the_right_ones():
    assert "uk-basel31" in refused(swap(), rules=None)
    assert "eu-crr3" in refused(swap(), rules="crr3")
    assert "sa-ccr, simplified-sa-ccr, oem, imm" in refused(swap(), exposure="mtm")
    assert "no uk rule set was in force" in refused(swap(), rules="uk", settings={"as_of": "2020-01-01"})


def test_the_rules_command():
    assert all(name in cli("rules").stdout for name in NAMES)
    assert re.search(r"basic.discount_scalar +0.65 +CRR Art 384\(2\), \(3\) +primary", cli("rules", "eu-crr3").stdout)
    assert json.loads(cli("rules", "eu-crr3", "--json").stdout)["parameters"]["sa_ccr.alpha"]["value"] == 1.4


def overlay(tmp_path, text):
    path = tmp_path / "mine.toml"
    path.write_text(f'extends = "eu"\n{text}')
    return path


def test_an_overlay_changes_numbers_is_hashed_and_is_pro_forma(tmp_path):
    path = overlay(tmp_path, "[basic]\ndiscount_scalar = 1\nweights = { financial = [0.1, 0.2] }")
    result = run(terms=measured(), rules=path)
    assert (result.rules, result.pro_forma, result.cva_capital) == ("mine", True, approx(100_000))
    manifest = json.loads((result.write(tmp_path / "run") / "manifest.json").read_text())
    assert manifest["rules_sha256"] != loader.load_rules("eu-crr3").sha256
    path.unlink()
    assert regcap.verify(tmp_path / "run") == []


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[basic]\nrh = 0.4", "rho"),
        ("[basci]\nrho = 0.4", "basic"),
        ("[basic]\nrho = 1.4", "range"),
        ('[basic]\nrho = "high"', "type"),
        ("[basic]\nalpha = nan", "range"),
        ("[basic]\nweights = { financial = [0.1] }", "length"),
        ("[basic]\nweights = { finacial = [0.1, 0.2] }", "financial"),
        ("[standardised]\nrho = 0.4", "no effect"),
        ("[basic]\ndiscount_scalar = 65", "looks like a percentage"),
        ("[basic]\nweights = { financial = [5, 12] }", "looks like a percentage"),
        ("[basic", "TOML"),
        ('cva_methods = ["magic"]', "narrow"),
        ("format_version = 2", "Upgrade"),
    ],
)
def test_a_bad_overlay_is_refused(tmp_path, text, message):
    assert message in refused(terms=measured(), rules=overlay(tmp_path, text))


def test_a_new_version_needs_one_file_and_no_code(tmp_path, monkeypatch):
    manual = (Path(__file__).parents[1] / "docs" / "rules.md").read_text(encoding="utf-8")
    for path in loader.SETS.glob("*.toml"):
        (tmp_path / path.name).write_text(path.read_text())
    (tmp_path / "eu-crr4.toml").write_text(re.search(r"```toml\n(title = .*?)```", manual, re.DOTALL)[1])
    monkeypatch.setattr(loader, "SETS", tmp_path)
    result = regcap.calculate(load(sheets(terms=measured(), settings={"as_of": "2030-03-31"})), "eu")
    assert (result.rules, result.pro_forma, result.cva_capital) == ("eu-crr4", False, approx(35_000))
