"""A program written against 0.1.0. Every name here was listed by that release; none may be removed."""

import inspect
import json
import shutil
from pathlib import Path

import pytest
import typer
from pytest import approx

import regcap
from regcap.cli import app
from tests.books import cli, write_csv

pytestmark = pytest.mark.usefixtures("no_charts")
RELEASED = Path(__file__).parent / "0.1.0"
JUNE, SEPTEMBER = RELEASED / "june", RELEASED / "september"

METHODS = "rules=None, exposure=None, cva=None"
SIGNATURES = {
    "attribute": "result, by=('counterparty', 'netting_set')",
    "calculate": f"portfolio, {METHODS}, previous=None",
    "compare": "portfolio, rules",
    "diff": "before, after",
    "explain": "result, id",
    "load": "path, mapping=None, settings=None",
    "model": f"portfolio, {METHODS}, *, confidence=None, var=False, rho=0.5, xi=None, paths=20000, seed=0, "
    "counterparty=None, budget=None, candidates=None",
    "price": "portfolio, paths=10000, seed=1, *, estimator='plain', default_times='bootstrap', decay=0.4, "
    "steps_per_year=None, quantile=0.95, stresses=((100, 0), (200, 0), (500, 0), (0, 100), (0, 500), (500, 250)), "
    "by_trade=None, workers=None, scheduler=None, progress=None",
    "reconcile": "result, absolute=1.0, relative=0.001",
    "verify": "folder",
    "what_if": f"portfolio, {METHODS}, *, add=None, remove=(), downgrade=None",
    "Portfolio.from_frames": "settings, **tables",
    "Result.write": "self, folder, force=False, fill=None, audit_sets=()",
}
OUTPUT, BOOK = "--out --json --force", "--mapping --set"
COMMANDS = {  # the number of arguments, and the flags
    "demo": (0, "--out --force"),
    "init": (1, "--sample --force"),
    "check": (1, f"--rules --exposure --cva {BOOK} {OUTPUT}"),
    "run": (1, f"--rules --exposure --cva --previous --fill --audit-set --strict {BOOK} {OUTPUT}"),
    "compare": (1, f"--rules {BOOK} {OUTPUT}"),
    "diff": (2, OUTPUT),
    "what-if": (1, f"--add --remove --downgrade --rules --exposure --cva {BOOK} {OUTPUT}"),
    "attribute": (1, f"--by {OUTPUT}"),
    "explain": (2, OUTPUT),
    "reconcile": (1, f"--rules --exposure --absolute --relative {BOOK} {OUTPUT}"),
    "model": (
        1,
        "--rules --exposure --cva --confidence --var --rho --xi --paths --seed --counterparty --budget --candidates "
        f"--experiments {BOOK} {OUTPUT}",
    ),
    "price": (
        1,
        "--paths --seed --estimator --default-times --decay --steps-per-year --quantile --stress --no-stress "
        f"--by-trade --no-by-trade --workers --scheduler {BOOK} {OUTPUT}",
    ),
    "verify": (1, "--json"),
    "rules": (1, "--json"),
    "selftest": (0, OUTPUT),
}


def under(key, names):
    return " ".join(f"{key}.{name}" for name in names.split())


TOTALS = "ead ccr_rwa cva_capital cva_rwa"
TERMS = (
    "hedge_misalignment idiosyncratic index_hedges k_hedged k_reduced single_name_hedges systematic unhedged_capital"
)
RUN = (
    f"as_of currency cva_method exposure_method pro_forma pro_forma_reasons rules {TOTALS} "
    f"{under('components', TERMS)} {under('trades', 'exempt in_scope matured read')}"
)
MOVERS = "counterparty_id capital_after capital_before capital_change ead_after ead_before ead_change"
CHANGE = f"{under('before', RUN)} {under('after', RUN)} {under('change', TOTALS)} {under('movers', MOVERS)}"
TREE = f"title source children {under('steps', 'cell cite formula label limit numbers unit value')}"
RECONCILED = "netting_set_id counterparty_id replacement_cost pfe ead expected_ead difference relative status"
JSON_KEYS = {
    "run BOOK": RUN,
    "check BOOK": "ok problems",
    "compare BOOK --rules eu --rules eu-crr2 --rules eu:imm:advanced": f"{under('runs', f'label {RUN}')} "
    f"{under('bridges', 'from to steps.amount steps.driver')} refused.label refused.reasons",
    "diff JUNE SEPTEMBER": f"{CHANGE} {under('steps', 'amount count driver ead note')}",
    "what-if BOOK --remove T1": CHANGE,
    "attribute JUNE": f"{RUN} {under('by.counterparty', 'counterparty_id cva_capital ead')} "
    f"{under('by.netting_set', 'netting_set_id cva_capital ead')}",
    "explain JUNE T1": f"id {under('trees', TREE)} {under('trees.children', TREE)}",
    "reconcile BOOK": f"{RUN} agrees {under('netting_sets', RECONCILED)}",
    "model BOOK --paths 1000": "advice as_of bridge.amount bridge.driver confidence currency cva_method es_capital "
    f"exposure_method measure pro_forma regulatory_capital rho rules {under('defaults', 'count default ids missing')} "
    f"{under('simulation', 'capital method standard_error')}",
    "price PRICED --paths 100 --no-stress --workers 1": "cva dva bcva standard_error as_of currency paths seed "
    "estimator default_times quantile complete coverage not_priced.netting_sets not_priced.trades defaults stresses "
    "counterparties netting_sets trades",
    "verify JUNE": "verified differences",
    "rules": "cva_methods exposure_methods in_force name title",
    "rules eu-crr3": f"name title in_force {under('parameters.sa_ccr.alpha', 'value cite evidence')}",
    "selftest": f"cases passed {under('figures', 'actual case error evidence expected figure passed tolerance')}",
}
COLUMNS = {
    "trades": "trade_id netting_set_id counterparty_id source_row cva_status cva_ground trade_notional "
    "market_value desk",
    "netting_sets": "netting_set_id counterparty_id ead maturity exposure_value rwa in_scope cva_ead",
    "counterparties": "counterparty_id ead rwa cva_ead contribution",
    "hedges": "hedge_id recognised reason",
    "returns": "table sheet row column value",
    "checks": "status",
}


@pytest.fixture(scope="module")
def books(tmp_path_factory):
    """June's book with an expected_ead for each netting set, and a book that can be priced."""
    book = tmp_path_factory.mktemp("book")
    for file in (JUNE / "input").glob("*.csv"):
        shutil.copyfile(file, book / file.name)
    lines = zip((book / "netting_sets.csv").read_text().splitlines(), ("expected_ead", 354_733, 929_049), strict=True)
    (book / "netting_sets.csv").write_text("".join(f"{line},{added}\n" for line, added in lines))
    swap = {"asset_class": "interest_rate", "direction": "long", "notional": 1e6, "currency": "EUR", "mtm": 0}
    priced = {
        "settings": [{"key": "as_of", "value": "2026-09-30"}, {"key": "reporting_currency", "value": "EUR"}],
        "counterparties": [{"counterparty_id": "C", "type": "bank", "rating": "A", "spread": 0.012}],
        "trades": [{"trade_id": "T", "counterparty_id": "C", "end_date": "2Y", "fixed_rate": 0.02} | swap],
        "curves": [{"currency": "EUR", "tenor": 1, "rate": 0.02}],
        "factors": [{"underlying": "EUR", "model": "hull_white", "volatility": 0.01, "mean_reversion": 0.05}],
    }
    return {"BOOK": book, "PRICED": write_csv(tmp_path_factory.mktemp("priced"), priced)}


def test_the_public_names():
    assert {
        "InputError",
        "Portfolio",
        "Result",
        "__version__",
        *(name for name in SIGNATURES if "." not in name),
    } <= set(regcap.__all__)


@pytest.mark.parametrize("name", SIGNATURES)
def test_each_argument_keeps_its_name_place_and_default(name):
    was = inspect.signature(eval(f"lambda {SIGNATURES[name]}: None")).parameters
    now = inspect.signature(eval(f"regcap.{name}")).parameters
    in_order = [each.name for each in was.values() if each.kind == each.POSITIONAL_OR_KEYWORD]
    assert list(now)[: len(in_order)] == in_order
    assert {key: now[key].kind for key in was} == {key: each.kind for key, each in was.items()}
    defaults = {key: each.default for key, each in was.items() if each.default is not each.empty}
    assert {key: now[key].default for key in defaults} == defaults
    required = {key for key, each in now.items() if each.default is each.empty and each.kind != each.VAR_POSITIONAL}
    assert required <= set(was)


@pytest.mark.parametrize("name", COMMANDS)
def test_each_command_keeps_its_arguments_and_flags(name):
    count, flags = COMMANDS[name]
    params = [each for each in typer.main.get_command(app).commands[name].params if each.required or each.nargs != -1]
    spellings = [word for each in params for word in each.opts + each.secondary_opts]
    assert set(flags.split()) <= set(spellings)
    assert sum(not word.startswith("-") for word in spellings) == count


def keys(value, above=""):
    if isinstance(value, list):
        return {key for item in value for key in keys(item, above)}
    items = value.items() if isinstance(value, dict) else ()
    return {found for key, item in items for found in (above + key, *keys(item, f"{above}{key}."))}


@pytest.mark.parametrize("line", JSON_KEYS)
def test_each_command_keeps_its_json_keys(books, line):
    places = books | {"JUNE": JUNE, "SEPTEMBER": SEPTEMBER}
    result = cli(*(places.get(word, word) for word in line.split()), "--json")
    assert result.exit_code == 0
    assert set(JSON_KEYS[line].split()) - keys(json.loads(result.stdout)) == set()


def test_a_program_gets_the_same_attributes_columns_and_figures(books, tmp_path):
    portfolio = regcap.load(path=books["BOOK"], mapping=None, settings={"institution": "Linden Bank"})
    result = regcap.calculate(regcap.Portfolio.from_frames(**portfolio.to_frames()), rules="eu", exposure="sa-ccr")
    filed = json.loads((JUNE / "summary.json").read_text())
    for name in TOTALS.split():
        assert getattr(result, name) == approx(filed[name], rel=1e-12)
    assert {term: result.components[term] for term in TERMS.split()} == approx(filed["components"], rel=1e-12)
    for name in ("rules", "exposure_method", "cva_method", "pro_forma"):
        assert getattr(result, name) == filed[name]
    for table, columns in COLUMNS.items():
        assert set(columns.split()) <= set(getattr(result, table).columns)
    priced = regcap.price(regcap.load(books["PRICED"]), paths=100, stresses=(), workers=1)
    attributes = [
        (portfolio, "warnings"),
        (result, "warnings summary write"),
        (regcap.compare(portfolio, ["eu", "eu-crr2"]), "bridges counterparties refused runs summary write"),
        (regcap.diff(result, result), "after before movers steps summary write"),
        (regcap.diff(JUNE, JUNE).before, f"{TOTALS} components warnings summary write {' '.join(COLUMNS)}"),
        (regcap.what_if(portfolio, remove="T1"), "after before movers summary write"),
        (regcap.attribute(result), "by lines summary write"),
        (regcap.reconcile(result), "agrees netting_sets summary write"),
        (regcap.explain(result, "T1"), "summary write"),
        (
            regcap.model(portfolio, paths=1000),
            "advice bridge contributions defaults es_capital regulatory_capital simulation summary warnings write",
        ),
        (
            priced,
            "cva dva bcva standard_error complete profiles stresses trades netting_sets counterparties defaults "
            "netting_sets_not_priced trades_not_priced warnings exposure_profiles summary write",
        ),
    ]
    assert [name for owner, names in attributes for name in names.split() if not hasattr(owner, name)] == []
    assert result.write(tmp_path / "run") == tmp_path / "run"
    assert regcap.verify(str(tmp_path / "run")) == []
    with pytest.raises(regcap.InputError) as caught:
        regcap.calculate(portfolio, "nowhere")
    assert all(problem.message and problem.remedy for problem in caught.value.problems)
