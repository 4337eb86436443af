"""Small books, written to files and read back, so that each test goes from input file to result."""

import csv
import pickle
import re
from functools import lru_cache
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd
import pytest
from typer.testing import CliRunner

import regcap
from regcap.cli import app
from regcap.returns.declared import TEMPLATES

SETTINGS = {"as_of": "2026-09-30", "reporting_currency": "EUR"}
RATES = [{"currency": "USD", "rate": 0.8}, {"currency": "GBP", "rate": 1.25}]


def swap(**terms):
    """A payer swap of 10,000 for ten years. Its supervisory duration is 7.869387."""
    return {
        "asset_class": "interest_rate",
        "direction": "long",
        "notional": 10_000,
        "currency": "EUR",
        "mtm": 0,
        "end_date": "10Y",
    } | terms


def forward(**terms):
    """Buys 10,000 dollars, which are 8,000 euros, in two years."""
    return swap(asset_class="fx", currency="USD", end_date="2Y") | terms


def named(asset_class, underlying, kind, **terms):
    return (
        swap(asset_class=asset_class, currency=None, underlying=underlying, underlying_type=kind, end_date="2Y") | terms
    )


def cds(rating="A", **terms):
    """Five years of protection bought. Its supervisory duration is 4.423984."""
    return named("credit", "Firm", "single_name", underlying_rating=rating, end_date="5Y") | terms


def equity(**terms):
    return named("equity", "Share", "single_name") | terms


def option(kind, price, strike, expiry="1Y"):
    return {"option_type": kind, "underlying_price": price, "strike": strike, "exercise_date": expiry}


def filing_answers(as_of, *ids):
    """For a book that is made to test a figure, and so lacks what only a return needs. `ids` are its rows'."""
    needs = {need.question for name, each in TEMPLATES.items() if not name.startswith("OF") for need in each.needs}
    asked = sorted({"missing_input:lei", "missing_input:country", "not_period_end:{as_of}", *needs})
    once = [each.format(as_of=as_of) for each in asked if ":" in each]
    by_row = [[f"{kind}:{name}" for kind in asked if ":" not in kind] for name in ids]
    return [{"question": "; ".join(group), "note": "Not to be filed."} for group in (once, *by_row)]


def _records(rows):
    return (
        rows.astype(object).where(rows.notna(), None).to_dict("records")
        if isinstance(rows, pd.DataFrame)
        else rows or []
    )


def _ids(tables):
    named = [("counterparties", "counterparty_id"), ("netting_sets", "netting_set_id"), ("trades", "trade_id")]
    found = (row.get(key) for sheet, key in named for row in _records(tables[sheet])[:30] if key in row)
    return dict.fromkeys(name for name in found if name and re.fullmatch(r"[\w-]+", str(name)))


def sheets(*trades, party=None, terms=None, settings=None, to_file=False, **more):
    """One bank rated A, with one netting set N. `party` and `terms` add columns to those two rows.

    Unless it is `to_file`, its answers settle what only the returns would ask.
    """
    owner = {"netting_set_id": "N"}
    rows = [
        {"trade_id": f"T{i}"} | ({} if "counterparty_id" in trade else owner) | trade
        for i, trade in enumerate(trades, 1)
    ]
    found = {
        "settings": [{"key": key, "value": value} for key, value in (SETTINGS | (settings or {})).items()],
        "counterparties": [{"counterparty_id": "A", "type": "bank", "rating": "A"} | (party or {})],
        "netting_sets": [{"netting_set_id": "N", "counterparty_id": "A"} | (terms or {})],
        "trades": rows,
        "fx_rates": RATES,
    } | more
    if not to_file and isinstance(found.get("answers") or [], list):
        as_of = (SETTINGS | (settings or {}))["as_of"]
        found["answers"] = [*(found.get("answers") or []), *filing_answers(as_of, *_ids(found))]
    return {name: table for name, table in found.items() if table is not None and len(table)}


def write_csv(folder, tables):
    folder = Path(folder)
    folder.mkdir(exist_ok=True)
    for name, rows in tables.items():
        rows = _records(rows)
        with (folder / f"{name}.csv").open("w", newline="", encoding="utf-8") as file:
            writer = csv.DictWriter(file, list(dict.fromkeys(key for row in rows for key in row)))
            writer.writeheader()
            writer.writerows(rows)
    return folder


def load(tables):
    with TemporaryDirectory() as folder:
        return regcap.load(write_csv(folder, tables))


@lru_cache(32)
def _loaded(tables):
    """Many tests run one book under several rule sets."""
    return load(pickle.loads(tables))


def run(*trades, rules="eu-crr3", exposure=None, cva=None, **book):
    return regcap.calculate(_loaded(pickle.dumps(sheets(*trades, **book))), rules, exposure, cva)


def netting_set(*trades, **book):
    return run(*trades, **book).netting_sets.iloc[0]


def measured(ead=1_400_000, maturity=1, **terms):
    """Netting set N, measured by a model. With these defaults M × EAD × DF / 1.4 is 1,000,000."""
    return {"ead": ead, "maturity": maturity, "method": "imm"} | terms


def refused(*trades, **book):
    with pytest.raises(regcap.InputError) as caught:
        run(*trades, **book)
    return str(caught.value)


def open_questions(result):
    return list(dict.fromkeys(each.question for each in result.warnings if each.question))


def warnings(result):
    return "\n".join(map(str, result.warnings))


def cli(*arguments):
    result = CliRunner().invoke(app, [str(argument) for argument in arguments])
    assert result.exception is None or isinstance(result.exception, SystemExit), result.exception
    return result
