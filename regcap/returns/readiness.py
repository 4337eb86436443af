"""Ready to file? One answer for the terminal, the report, the workbook and programs."""

from dataclasses import dataclass, replace
from typing import Any

from regcap.engine import Calculation
from regcap.problems import Problem, grouped
from regcap.returns.filing import Filing
from regcap.returns.validation import Check
from regcap.wording import and_more, first_few

_PRO_FORMA = (
    "Run the bank's own book under the rules in force, with methods that its permissions setting lists, "
    "and with no figure that regcap simulated"
)


@dataclass(frozen=True)
class Obstacle:
    where: str
    what: str
    remedy: str
    id: str = ""  # under which the bank may accept it in its answers


def obstacles(calculation: Calculation, filing: Filing) -> list[Obstacle]:
    """`calculation` must hold the returns' questions. A run with none is ready."""
    # A rule that fails only for want of an input is not listed beside the question that asks for it.
    asked = {name for question in calculation.questions for name in (question, question.partition(":")[0])}
    failures = (failure(check, filing) for check in filing.failed(strict=True) if not check.questions & asked)
    return [
        *(Obstacle("", f"the run is pro forma: {reason}", _PRO_FORMA) for reason in calculation.pro_forma_reasons),
        *map(_obstacle, grouped([*(each for each in calculation.warnings if each.question), *failures])),
    ]


def verdict(calculation: Calculation, filing: Filing) -> dict[str, Any]:
    """The keys of the summary."""
    failed = [check.code for check in filing.failed(strict=True)]
    return {"ready": calculation.ready and not failed, "questions": calculation.questions, "failed_checks": failed}


def failure(check: Check, filing: Filing) -> Problem:
    what = f"{check.owner} check {check.code} failed: {check.detail or check.description}".rstrip(".")
    if check.owner == "regcap":
        return Problem(what, "Do not file: the returns contradict each other. Report it as a fault in regcap")
    remedy = f"Correct the input; or, if the figures are right, answer {filing.acceptance_id(check)} with the reason"
    return Problem(what, remedy, "warning")


def _obstacle(problem: Problem) -> Obstacle:
    """With the first of its cells and ids. `regcap check` has them all."""
    ids = (problem.question or "").split("; ")
    where = replace(problem, rows=problem.rows[:1]).where + and_more(len(problem.rows) - 1)
    return Obstacle(where, problem.message, problem.remedy, first_few(ids, 1))
