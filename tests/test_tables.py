"""Declared tables: what mypy refuses, what is checked when a table is built, and that the declarations are true."""

import re
from pathlib import Path
from typing import Annotated

import numpy as np
import pytest

import regcap
from regcap.book.book import Book, Linked
from regcap.book.sheets import SHEETS
from regcap.book.tables import Answers, ControlTotals
from regcap.table import Dates, Floats, Ints, Labels, Mask, Origin, Table, Text, changed, concat, lazy
from tests.books import run, swap
from tests.capital.test_advanced import book as advanced_book
from tests.capital.test_advanced import hedge
from tests.capital.test_sa_cva import name as spread_row
from tests.rich_book import rich_sheets

ROOT = Path(__file__).parents[1]


class Margin(Table):
    threshold: Annotated[Floats, "TH"]
    mpor: Annotated[Floats | None, "In business days"] = None


class Cost(Table):
    cost: Floats


class Costed(Margin, Cost): ...


SNIPPET = """
import numpy as np
from regcap.table import Floats, Table, changed, lazy

class Margin(Table):
    threshold: Floats
    mpor: Floats | None = None

class Cost(Table):
    cost: Floats

class Costed(Margin, Cost): ...

def cost_of(units: Costed) -> Floats:
    return units.cost + units.threshold

one: Floats = np.ones(1)
units = Margin(threshold=one)
cost_of(changed(Costed.joined(units, Cost(cost=lazy(one.copy))), cost=one).take(one > 0))
units.treshold  # attr-defined
units.where(one > 0).cost  # attr-defined
units.mpor.sum()  # union-attr
units["threshold"]  # index
Margin()  # call-arg
Margin(threshold=one, mta=one)  # call-arg
Margin(threshold=one > 0)  # arg-type
changed(units, treshold=one)  # call-arg
cost_of(units)  # arg-type
"""


def test_mypy_refuses_each_slip_and_nothing_else(tmp_path):
    api = pytest.importorskip("mypy.api")
    snippet = tmp_path / "slips.py"
    snippet.write_text(SNIPPET)
    options = ["--config-file", ROOT / "pyproject.toml", "--cache-dir", tmp_path, "--follow-imports", "silent"]
    report = api.run([*map(str, options), str(snippet), str(ROOT / "regcap/table")])[0]
    found = {int(line): code for line, code in re.findall(r":(\d+): error: .*\[([a-z-]+)\]", report)}
    assert found == {i: line.split("# ")[1] for i, line in enumerate(SNIPPET.splitlines(), 1) if "# " in line}, report


def test_a_missing_column_is_refused_when_the_table_is_built():
    with pytest.raises(TypeError, match="Margin lacks threshold"):
        Margin(mpor=np.ones(1))
    with pytest.raises(TypeError, match="Costed lacks cost"):
        Costed.joined(Margin(threshold=np.ones(1)))


def test_a_column_cannot_hide_a_method():
    with pytest.raises(TypeError, match="cannot be called frame"):

        class Hiding(Table):
            frame: Floats


def test_a_stage_keeps_its_type_its_origin_and_the_users_columns():
    read = Table(Origin("sets"), threshold=np.array([1.0, 2.0]), **{"carried:Desk": np.array(["a", "b"])})
    units = Costed.joined(read, Cost(cost=np.array([3.0, 4.0])))
    last = concat(units, changed(units, cost=np.array([5.0, 6.0]))).take(np.array([3]))
    assert (type(last), last.origin.sheet, last.mpor) == (Costed, "sets", None)
    assert (last.threshold[0], last.cost[0], last.carried("Desk")[0]) == (2, 6, "b")


def test_the_later_of_two_columns_stays_even_if_it_has_not_been_read():
    later = Cost(cost=np.array([7.0, 8.0])).take(np.array([1]))
    assert Cost.joined(Cost(cost=np.zeros(1)), later).cost.tolist() == [8]


def test_a_lazy_column_is_made_once_and_only_if_read():
    calls = []
    units = Margin(threshold=np.ones(2), mpor=lazy(lambda days: calls.append(days) or np.full(2, days), 10.0))
    first = units.take(np.array([0]))
    assert (len(first), calls) == (1, [])
    assert (first.mpor[0], units.mpor[1], calls) == (10, 10, [10])


def test_declarations_can_be_read():
    found = {name: (each.kind, each.meaning, each.optional) for name, each in Costed.declared.items()}
    assert found == {
        "threshold": (Floats, "TH", False),
        "mpor": (Floats, "In business days", True),
        "cost": (Floats, "", False),
    }


@pytest.fixture(scope="module")
def book():
    return regcap.Portfolio.from_frames(**rich_sheets())._book


def untrue(table):
    """The columns that are not of their declared type, or not of the table's length."""
    kinds = {Floats: "f", Ints: "i", Mask: "b", Dates: "M"}

    def holds(column, kind):
        fits = isinstance(column, kind) if kind in (Labels, Text) else column.dtype.kind == kinds[kind]
        return fits and len(column) == len(table)

    return [name for name, each in table.declared.items() if name in table and not holds(table.column(name), each.kind)]


LINKED = [name for name, attribute in vars(Book).items() if isinstance(attribute, Linked)]
RESOLVED = ["counterparties", "netting_sets", "margin_groups", "trades", "drivers", "positions"]


@pytest.mark.parametrize("name", LINKED + RESOLVED)
def test_the_books_tables_hold_what_they_declare(book, name):
    table = getattr(book, name)
    assert table.declared
    assert untrue(type(table).joined(table)) == []


@pytest.mark.parametrize(
    "terms",
    [{}, {"cva": "alternative"}, {"cva": "sa", "sensitivities": [spread_row("financial")]}, advanced_book()],
    ids=["formula", "alternative", "sa", "advanced"],
)
def test_a_calculations_tables_hold_what_they_declare(terms):
    found = run(swap(end_date="3Y"), hedges=hedge(40), **terms)._calculation
    held = [*vars(found.scope).values(), *vars(found.charge).values()]
    tables = [table for table in held if isinstance(table, Table)]
    assert len(tables) >= 4
    assert [(type(table).__name__, name) for table in tables for name in untrue(table)] == []


@pytest.mark.parametrize("name", SHEETS)
def test_every_input_column_is_declared(name):
    kinds = {each.name: each.kind for each in vars(Book).values() if isinstance(each, Linked)}
    kinds |= {"control_totals": ControlTotals, "answers": Answers}
    assert SHEETS[name].columns.keys() - kinds[name].declared.keys() == set()
