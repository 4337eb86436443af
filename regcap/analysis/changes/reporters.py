"""Two runs are comparable only if they are of one company, or both of the group."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

from regcap.analysis.record import Record
from regcap.book.perimeter import folded
from regcap.problems import Findings, Problem, refusal
from regcap.wording import listed


def reporter_doubts(before: Mapping[str, Any], after: Mapping[str, Any]) -> list[Problem]:
    """From their summaries. Two that are known to differ are refused."""
    was, now = (each.get("entity") for each in (before, after))
    if folded(was or "") == folded(now or ""):
        return []
    if "entity" in before and "entity" in after:
        message = f"the one run is of {was or 'the whole group'}, and the other of {now or 'the whole group'}"
        raise refusal(message, "Name two runs of one company; regcap group reconciles the companies to the group")
    findings = Findings()
    findings.ask(
        f"other_entity:{was or now}:{after['as_of']}",
        f"one run is of {was or now} and the other names no company; they were taken to be of the same one",
        "Name a run of that company",
    )
    return findings.problems


def cautions(runs: Sequence[Record]) -> list[str]:
    """Why some runs may not be of one reporter, or may have been named the wrong way round."""
    found = [each.message for one, other in pairwise(runs) for each in reporter_doubts(one.summary, other.summary)]
    dates = [each.summary["as_of"] for each in runs]
    found += ["the runs are not in date order, so a rise here may be a fall over time"] * (dates != sorted(dates))
    banks = {folded(each.institution): each.institution for each in runs if each.institution}
    return found + [f"the runs name different institutions, {listed(banks.values())}"] * (len(banks) > 1)
