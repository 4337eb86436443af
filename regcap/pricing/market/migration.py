"""The generator of rating migration, under the risk-neutral measure."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import expm, logm
from scipy.optimize import least_squares

from regcap.book.book import Book
from regcap.book.sheets.market import GRADES
from regcap.book.tables import Migrations
from regcap.inputs.checks.sheets import repeats
from regcap.pricing.assumptions import Assumptions
from regcap.problems import Findings
from regcap.table import Floats, Ints, Mask, filled, lookup

# Boros (2019), table 3.2: one year, in percent; Moody's history, scaled to financial spreads of February 2018.
_PUBLISHED = (
    (79.6, 2.9, 11.5, 4.2, 1.0, 0.3, 0.1, 0.0, 0.3),
    (11.1, 2.8, 41.9, 30.6, 9.1, 2.6, 0.7, 0.1, 1.0),
    (3.0, 2.6, 42.8, 35.1, 11.3, 3.3, 0.8, 0.1, 1.0),
    (0.8, 1.0, 17.6, 48.2, 22.3, 7.0, 1.4, 0.2, 1.5),
    (0.1, 0.1, 2.4, 10.6, 62.6, 18.8, 1.9, 0.3, 3.1),
    (0.0, 0.0, 0.2, 0.7, 6.0, 77.2, 8.9, 1.1, 5.8),
    (0.0, 0.0, 0.0, 0.1, 0.4, 6.6, 77.1, 4.3, 11.5),
    (0.0, 0.0, 0.0, 0.0, 0.2, 1.3, 5.9, 70.9, 21.7),
)
POSITION = {grade: row for row, grade in enumerate(GRADES)}
_ROUNDING = 0.005  # by which a row may miss 100%


@dataclass(frozen=True)
class Migration:
    generator: Floats
    is_listed: Mask  # the grades that the matrix has a row for


def read_migration(book: Book, findings: Findings, assumptions: Assumptions) -> Migration:
    sheet = book.migration
    if not len(sheet):
        assumptions.note("No migration sheet: Boros's risk-neutral matrix, from spreads of February 2018")
        return Migration(_generator(np.array([*_PUBLISHED, np.eye(len(GRADES))[-1]])), np.ones(len(GRADES), dtype=bool))
    start, end = lookup(sheet.from_grade, POSITION, -1), lookup(sheet.to_grade, POSITION, -1)
    matrix = np.zeros((len(GRADES), len(GRADES)))
    matrix[start, end] = sheet.probability
    listed = matrix.sum(axis=1) > 0
    _check_moves(sheet, start, end, matrix.sum(axis=1), findings)
    matrix += np.diag(~listed)
    generator = _generator(matrix)
    if np.abs(expm(generator) - matrix).max() > 0.05:
        findings.add(
            "no process in continuous time comes near this matrix",
            "Check it: most names keep their grade for a year",
            sheet.origin.sheet,
        )
    if filled(sheet.market_probability).any():
        generator = _risk_neutral(generator, sheet, start, findings)
    findings.raise_errors()
    return Migration(generator, listed)


def _check_moves(sheet: Migrations, start: Ints, end: Ints, totals: Floats, findings: Findings) -> None:
    listed, last = totals > 0, len(GRADES) - 1
    faults = (
        (repeats(sheet, "from_grade", "to_grade"), "to_grade", "this move is given twice", "Keep one row for it"),
        (
            np.abs(totals - 1)[start] > _ROUNDING,
            "probability",
            "the moves from this grade do not add up to 100%",
            "List them all, staying put included",
        ),
        (
            ~listed[end] & (end < last) & (sheet.probability > 0),
            "to_grade",
            "this grade has no moves of its own",
            "Add them",
        ),
        ((start == last) & (end < last) & (sheet.probability > 0), "to_grade", "default is final", "Remove the row"),
        (
            filled(sheet.market_probability) & (end < last),
            "market_probability",
            "this is not a move to D",
            "Leave it blank",
        ),
    )
    for rows, column, message, remedy in faults:
        findings.error(sheet, rows, column, message, remedy)
    findings.raise_errors()


def _risk_neutral(generator: Floats, sheet: Migrations, start: Ints, findings: Findings) -> Floats:
    """Each grade's rates, scaled until its default probability over a year is the market's."""
    given = filled(sheet.market_probability)
    rows, targets = start[given], sheet.market_probability[given]

    def scaled(logs: Floats) -> Floats:
        return np.asarray(generator * np.exp(np.bincount(rows, logs, len(GRADES)))[:, None])

    fit = least_squares(lambda logs: expm(scaled(logs))[rows, -1] / targets - 1, 0 * targets, bounds=(-8, 8))
    findings.error(
        sheet,
        np.isin(start, rows[np.abs(fit.fun) > 0.05]) & given,
        "market_probability",
        "no scaling of the row reaches this probability",
        "Check that the probabilities rise as the grade falls",
    )
    return scaled(fit.x)


def _generator(matrix: Floats) -> Floats:
    """The matrix logarithm. Rounding leaves some rates below zero; they are dropped, and the diagonal makes up."""
    rates = np.real(logm(matrix / matrix.sum(axis=1, keepdims=True) + 1e-12 * np.eye(len(matrix))))
    rates = np.maximum(rates, 0) * (1 - np.eye(len(matrix)))
    return np.asarray(rates - np.diag(rates.sum(axis=1)))
