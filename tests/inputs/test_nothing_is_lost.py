"""Whatever is moved, split, renamed or rescaled in a saved book, it gives the same figure, an error or a question."""

import random
from datetime import date

import pytest
from pytest import approx

import regcap
from tests.inputs.extracts import column, extract, figures, pop, put, questions

NAMES = ["Notes", "Info", "List", "Help", "README", "Cover", "Sheet2", "old", "Ω", "trades 2", "Übersicht", "about"]
HEADERS = ["Comment", "x1", "Betrag", "Info", "Value 2", "Ref", "Datum", "Misc.", "Unnamed: 3", "Ccy (other)"]
UNITS = {
    1e3: ["in thousands", "EUR k", "€'000", "TEUR", "(000s)", "en milliers d'euros", "x1000", "tys. EUR"],
    1e6: ["in millions", "€m", "EUR mn", "Mio. €", "MEUR", "(mm)", "millones de euros", "mln EUR"],
}
MONEY = ("notional", "mtm", "threshold", "mta", "vm_received", "vm_posted", "value", "notional_2")


def whole_book():
    """Every row and column here moves a figure."""
    sheets = extract()
    trades = sheets["trades"]
    trades += [
        ["T5", None, "C2", "equity", "long", 900_000, "EUR", 12_000, date(2028, 3, 17)],
        ["T6", "N2", "C2", "fx", "short", 3_000_000, "USD", 4_000, date(2029, 5, 18)],
    ]
    put(trades, "start_date", [None, None, None, date(2028, 1, 14), None, None])
    put(trades, "underlying_type", [None] * 4 + ["index", None])
    put(trades, "currency_2", [None] * 5 + ["GBP"])
    put(trades, "notional_2", [None] * 5 + [2_400_000])
    sheets["fx_rates"].append(["GBP", 1.15])
    sheets["hedges"] = [
        ["hedge_id", "type", "notional", "end_date", "counterparty_id"],
        ["H1", "single_name", 200_000, date(2030, 12, 20), "C2"],
        ["H2", "single_name", 100_000, date(2029, 12, 20), "C1"],
    ]
    sheets["collateral"] = [
        ["netting_set_id", "purpose", "side", "type", "value"],
        ["N2", "independent", "received", "cash", 150_000],
        ["N1", "independent", "posted", "cash", 70_000],
    ]
    return sheets


def move_rows_to_another_sheet(sheets, name, pick):
    rows = sheets[name]
    header = pick.choice([[rows[0]], [], [pick.sample(HEADERS * 2, len(rows[0]))], [["Continued"], rows[0]]])
    sheets[pick.choice(NAMES)] = [*header, rows.pop(pick.randrange(1, len(rows)))]


def move_a_row_above_the_header(sheets, name, pick):
    sheets[name][:0] = [sheets[name].pop(), *[[]] * pick.randrange(3)]


def move_a_row_beside_the_table(sheets, name, pick):
    rows = sheets[name]
    moved = rows.pop()
    rows[-1] = [*rows[-1], None, *moved]


def move_a_row_under_the_settings(sheets, name, pick):
    sheets["settings"] += [[], sheets[name].pop()]


def move_a_row_far_down(sheets, name, pick):
    sheets[name][-1:-1] = [[]] * pick.choice([1, 80]) + pick.choice([[], [["Late entries"]]])


def move_a_column_to_another_sheet(sheets, name, pick):
    rows = sheets[name]
    header = pick.choice(rows[0][1:])
    sheets[pick.choice(NAMES)] = [[rows[0][0], header], *zip(column(rows, rows[0][0]), pop(rows, header), strict=True)]


def split_into_blocks(sheets, name, pick):
    rows = sheets[name]
    order = pick.sample(range(len(rows[0])), len(rows[0]))
    rows[-1:] = [[], *([row[i] for i in order] for row in (rows[0], rows[-1]))]


def squeeze_a_row_into_one_cell(sheets, name, pick):
    rows, at = sheets[name], pick.randrange(1, len(sheets[name]))
    rows[at] = [pick.choice([";", "|", " ", "; "]).join("" if cell is None else str(cell) for cell in rows[at])]


def rename_a_sheet(sheets, name, pick):
    sheets[pick.choice(NAMES)] = sheets.pop(name)


def rename_a_column(sheets, name, pick):
    header = sheets[name][0]
    at = pick.randrange(len(header))
    header[at] = pick.choice([pick.choice(HEADERS), None, header[at][:-1], f"{header[at]} (old)"])


def rescale(sheets, name, pick):
    rows, scale = sheets[name], pick.choice(list(UNITS))
    unit, place = pick.choice(UNITS[scale]), pick.choice(["title", "header", "units", "note", "group", "cover"])
    money = [i for i, header in enumerate(rows[0]) if header in MONEY]
    for row in rows[1:]:
        row[:] = [cell / scale if cell and i in money else cell for i, cell in enumerate(row)]
    marks = [unit if i in money else None for i in range(len(rows[0]))]
    if place == "header":
        rows[0] = [f"{header} {mark}" if mark else header for header, mark in zip(rows[0], marks, strict=True)]
    elif place == "cover":
        sheets["Cover"] = [["Quarterly extract"], [f"All amounts {unit}"]]
    else:
        at, row = {"title": (0, [f"Extract, {unit}"]), "group": (0, marks), "units": (1, marks)}.get(
            place, (99, [f"Amounts {unit}"])
        )
        rows.insert(at, row)


CHANGES = [
    move_rows_to_another_sheet, move_a_row_above_the_header, move_a_row_beside_the_table, move_a_row_far_down,
    move_a_row_under_the_settings, move_a_column_to_another_sheet, split_into_blocks, squeeze_a_row_into_one_cell,
    rename_a_sheet, rename_a_column, rescale,
]  # fmt: skip


@pytest.fixture(scope="module")
def right():
    frames = {name: [dict(zip(rows[0], row, strict=True)) for row in rows[1:]] for name, rows in whole_book().items()}
    settings = {row["key"]: row["value"] for row in frames.pop("settings")}
    result = regcap.calculate(regcap.Portfolio.from_frames(settings, **frames))
    assert result.ready
    return figures(result)


@pytest.mark.parametrize("seed", range(132))
def test_a_changed_book_gives_the_same_figure_an_error_or_a_question(read, right, seed):
    pick, sheets = random.Random(seed), whole_book()
    name = pick.choice(["trades", "trades", "hedges", "collateral", "netting_sets", "counterparties"])
    CHANGES[seed % len(CHANGES)](sheets, name, pick)
    try:
        result = read(sheets, csv=pick.random() < 0.4)
    except regcap.InputError as error:
        assert all(problem.remedy for problem in error.problems)
    else:
        assert questions(result) or figures(result) == approx(right)
