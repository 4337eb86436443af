"""What the returns ask of the bank. No template is filled here, so asking costs little."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from stdnum import lei

from regcap.problems import Findings, Problem
from regcap.returns import uk
from regcap.returns.declared import TEMPLATES
from regcap.returns.lapsing import ask_about_transitional
from regcap.returns.layouts import code_labels
from regcap.returns.rows import counterparties, funds
from regcap.returns.run import Run
from regcap.returns.template import Need, Template
from regcap.table import Table
from regcap.wording import listed

COVER = "C 00.01"


@dataclass(frozen=True)
class Lack:
    """An input that a template needs, and that the run does not have."""

    template: str
    question: str
    what: str
    remedy: str
    answer: str  # the bank's note, if it has answered all that was asked


def is_supervisory(template: str) -> bool:
    """The others are the disclosures of Pillar 3."""
    return not re.match(r"(EU |UK )?(CCR|CVA) ?\d", template)


def template_names(run: Run) -> list[str]:
    """The cover sheet goes with the EBA's xBRL package, which begins with C 25.01."""
    names = list(run.rules.returns)
    return names + [COVER] * ("C 25.01" in names)


def declared(run: Run, name: str) -> Template:
    return uk.kept_template(TEMPLATES[name]) if uk.is_uk(run) else TEMPLATES[name]


def _unmet(run: Run) -> Iterator[tuple[str, Need]]:
    return ((name, need) for name in template_names(run) for need in declared(run, name).needs if need.is_unmet(run))


def lacks(run: Run) -> list[Lack]:
    return [Lack(name, need.id(run), need.words(run), need.remedy, _answer(run, need)) for name, need in _unmet(run)]


def _answer(run: Run, need: Need) -> str:
    rows, question, answers = need.unmet(run), need.id(run), run.book.answers
    ids = (f"{question}:{name}" for name in rows.column("id")) if isinstance(rows, Table) else [question]
    notes = dict.fromkeys(answers.get(each, "") for each in ids)
    return "" if "" in notes else " ".join(notes)


def wanted_inputs(run: Run) -> dict[str, str]:
    """For each question, what to enter: a column and the first row that lacks it, or else the input in words."""
    return {
        need.id(run): f"{need.where} for {rows.column('id')[0]}"
        if isinstance(rows := need.unmet(run), Table)
        else need.words(run)
        for _, need in _unmet(run)
    }


def has_return_to_file(run: Run) -> bool:
    """Not so under Basel's own text, under rules that are not the law on that date, or for a book that is made up."""
    rules, book = run.rules, run.book
    is_law = rules.in_force(book.settings.as_of) and not rules.overlay
    return is_law and not book.hypothetical and any(map(is_supervisory, rules.returns))


def filing_questions(run: Run) -> list[Problem]:
    findings = Findings()
    if has_return_to_file(run):
        _ask_about_lei(run, findings)
        _ask_about_country(run, findings)
        _ask_about_date(run, findings)
        _ask_for_inputs(run, findings)
        _ask_about_reported_leis(run, findings)
        _ask_about_reported_names(run, findings)
        _ask_about_funds(run, findings)
        ask_about_transitional(run, findings)
    return findings.problems


def is_lei(text: str | None) -> bool:
    """ISO 17442, written as a return must carry it."""
    return bool(text and len(text) == 20 and text.isascii() and text == lei.compact(text) and lei.is_valid(text))


def is_country(text: str | None) -> bool:
    """ISO 3166. The EBA's list also has groups of countries, whose codes are not two letters."""
    return bool(text and len(text) == 2 and text.isalpha() and f"eba_GA:{text.upper()}" in code_labels())


def _no_package(run: Run) -> str:
    return ", and no xBRL package is written" * (run.rules.family == "eu")


def _ask_about_lei(run: Run, findings: Findings) -> None:
    if not (code := run.book.settings.lei):
        message = f"the returns have no LEI to identify the bank{_no_package(run)}"
        findings.ask("missing_input:lei", message, "Add the setting lei", "settings")
    elif not is_lei(code):
        fault = "its check digits are wrong" if len(code) == 20 and code.isalnum() and code == code.upper() else ""
        message = f"{code!r} is not a valid LEI: {fault or 'an LEI is 20 capitals and digits'}{_no_package(run)}"
        findings.ask("invalid_setting:lei", message, "Copy it from the bank's LEI record", "setting lei")


def _ask_about_country(run: Run, findings: Findings) -> None:
    """Only the name of an EBA package holds it."""
    if run.rules.family != "eu" or is_country(code := run.book.settings.country):
        return
    if code:
        message = f"{code!r} is not an ISO 3166 country code{_no_package(run)}"
        findings.ask("invalid_setting:country", message, "Use its two letters, such as AT", "setting country")
    else:
        message = f"the bank's country is not given{_no_package(run)}"
        findings.ask("missing_input:country", message, "Add the setting country, such as AT", "settings")


def _ask_about_date(run: Run, findings: Findings) -> None:
    day = pd.Timestamp(as_of := run.book.settings.as_of)
    if not day.is_quarter_end:
        remedy = f"Use a quarter-end, such as {(day - pd.offsets.QuarterEnd()).date()}, with the book of that day"
        remedy += "; or answer that the bank's financial year has this one" * day.is_month_end
        message = f"the returns are dated {as_of}, which is not the end of a reporting period"
        findings.ask(f"not_period_end:{as_of}", message, remedy, "setting as_of")


def _ask_for_inputs(run: Run, findings: Findings) -> None:
    """One question for each input, or for each row that lacks it, however many templates need it."""
    by_id: dict[str, list[tuple[str, Need]]] = {}
    for name, need in _unmet(run):
        by_id.setdefault(need.id(run), []).append((name, need))
    for question, needs in by_id.items():
        names, need = dict.fromkeys(name for name, _ in needs), needs[0][1]
        who = f"{listed(names)} {'need' if len(names) > 1 else 'needs'}"
        message = f"{who} {need.words(run)}, and {need.meanwhile}"
        if isinstance(need.unmet(run), Table):
            asked: set[str] = set()
            for rows in (found for _, each in needs if isinstance(found := each.unmet(run), Table)):
                ids = pd.Series(rows.column("id"))
                findings.ask_rows(question, rows, ~ids.isin(asked).to_numpy(), need.where, message, need.remedy)
                asked.update(ids)
        else:
            findings.ask(question, message, need.remedy, need.where)


def _ask_about_reported_leis(run: Run, findings: Findings) -> None:
    if "C 34.06" in run.rules.returns:
        rows = counterparties.largest(run)
        wrong = np.array([isinstance(code, str) and not is_lei(code) for code in rows.column("lei")], dtype=bool)
        message = "the counterparty's LEI is not valid, and C 34.06 reports it as it stands"
        findings.ask_rows("invalid_lei", rows, wrong, "lei", message, "Correct it, or clear it to report your own id")


def _ask_about_reported_names(run: Run, findings: Findings) -> None:
    if COVER in template_names(run):
        rows = counterparties.largest(run)
        message = f"C 34.06 reports it, but the EBA's rule CSV-045 allows no leading #{_no_package(run)}"
        is_marked = {
            name: np.array([str(text).startswith("#") for text in rows.column(name)], dtype=bool)
            for name in ("id", "name")
        }
        for column, marked in (("counterparty_id", is_marked["id"]), ("name", is_marked["name"] & ~is_marked["id"])):
            findings.ask_rows("leading_hash", rows, marked, column, message, "Remove the #")


def _ask_about_funds(run: Run, findings: Findings) -> None:
    if run.book.settings.fund_derivatives_rwa and not funds.are_held(run):
        findings.ask(
            f"funds_left_out:{run.book.settings.as_of}",
            f"the CVA charge on derivatives held through funds is in no figure: regcap has none under {run.rules.name}",
            "Add it to the returns yourself, and answer so; or clear the setting",
            "setting fund_derivatives_rwa",
        )
