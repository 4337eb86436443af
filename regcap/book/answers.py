"""The bank's answers, and the questions that they settle."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace

from regcap.book.tables import Answers
from regcap.problems import Problem
from regcap.table import Table, filled

_BETWEEN_IDS = re.compile(r"[;,\s]\s*(?=[a-z_]+:)")


def answers_of(sheet: Table) -> dict[str, str]:
    """Each id with its note. An id with no note is not answered."""
    rows = Answers.joined(sheet)
    noted = rows.where(filled(rows.question) & filled(rows.note))
    return {
        question.strip(" ;,\n"): note
        for ids, note in zip(noted.question, noted.note, strict=True)
        for question in (ids, *_BETWEEN_IDS.split(ids))
    }


def settle(problems: Iterable[Problem], answers: Mapping[str, str]) -> tuple[tuple[Problem, ...], tuple[Problem, ...]]:
    """What stays open, and the questions that are answered, each with its note."""
    found = list(problems)
    answered = (
        replace(each, answer=answers[each.question]) for each in found if each.question and each.question in answers
    )
    return tuple(each for each in found if each.question not in answers), tuple(answered)
