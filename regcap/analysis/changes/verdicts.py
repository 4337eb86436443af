"""What a comparison comes to, in plain sentences."""

from regcap.analysis.changes.compare import Bridge, Runs
from regcap.analysis.changes.levels import Level
from regcap.analysis.changes.options import ALLOWED, BARRED, DATA, NAMES, PERMISSION, UNTESTED, Menu, Option
from regcap.analysis.wording import Money, day, is_nil, listed, percent, sentence

_CLOSED = {
    BARRED: "may not use {}",
    PERMISSION: "has no permission for {}",
    DATA: "has not given the data for {}",
    UNTESTED: "has not been shown to be small enough for {}",
}


def in_words(found: Runs) -> list[str]:
    if found.today:
        return _of_options(found, found.today)
    told = _of_runs(found)
    return [" ".join([told[0], *_reservations(found)]), *told[1:]]


def story(found: Runs, bridge: Bridge) -> list[str]:
    return found.narrator.story("From {} to {}".format(*ends(found, bridge)), bridge.whole, bridge.shown)


def ends(found: Runs, bridge: Bridge) -> tuple[str, str]:
    """What a reader calls its two runs."""
    if not found.today:
        return bridge.start, bridge.end
    rules = found.runs[bridge.end].rules.name
    return "today", "the cheapest" if rules == found.today.rules.name else rules


def _of_runs(found: Runs) -> list[str]:
    narrator = found.narrator
    if len(found.bridges) == 1:
        return story(found, found.bridges[0])
    levels = listed(f"{narrator.money(each.total_rwa)} under {label}" for label, each in found.runs.items())
    if not found.bridges:
        level = Level.of(*found.runs.values())
        return [
            f"Total RWA is {levels}.",
            f"It is made up of {narrator.make_up(level)}.",
            narrator.largest_parties(level),
        ]
    largest = max(found.bridges, key=lambda each: abs(each.whole.change("total_rwa")))
    whole, lead = largest.whole, f"{largest.start} to {largest.end}"
    lead = f"The largest move is from {lead}, where" if whole.moves("total_rwa") else f"From {lead},"
    move = f"{lead} {narrator.parts(whole)}."
    return [f"Total RWA is {levels}.", move, narrator.causes(whole, largest.shown), narrator.parties(whole)]


def _reservations(found: Runs) -> list[str]:
    barred = [label for label, each in found.runs.items() if any(q.startswith("ineligible:") for q in each.questions)]
    return [
        *[f"There is no figure for {listed(found.refused, 3, 'or')}, which cannot take this book."]
        * bool(found.refused),
        *[f"The bank is too large to use {listed(barred, 3, 'or')}."] * bool(barred),
    ]


def _of_options(found: Runs, today: Menu) -> list[str]:
    money = found.narrator.money
    told = (_cheapest(today, money), _why(found, today), _others(today, money), _ahead(found, money))
    return list(filter(None, told))


def _against(total: float, own: float, money: Money) -> str:
    if is_nil(total - own, own):
        return "the same as"
    share = "" if is_nil(own) else f" ({percent((total - own) / own)})"
    return f"{money.size(total - own)}{share} {'less' if total < own else 'more'} than"


def _needs(option: Option) -> str:
    return "; and ".join(need.text for need in option.unmet or option.needs)


def _cheapest(today: Menu, money: Money) -> str:
    own, best, rules = today.own, today.cheapest, today.rules
    is_current = own.calculation and rules.in_force(own.calculation.book.settings.as_of)
    under = f"under {rules.name}" + " (which is not in force)" * (not is_current)
    if not best:
        return f"Total RWA is {money(own.total_rwa)} by {own.name}; no method is known to be open to the bank {under}."
    if best is own:
        rank = "are the cheapest" if len(today.open) > 1 else "are the only ones"
        return f"The bank's own methods, {own.name}, {rank} open to it {under}: total RWA is {money(own.total_rwa)}."
    return (
        f"The cheapest choice open to the bank {under} is {best.name}: total RWA would be {money(best.total_rwa)}, "
        f"{_against(best.total_rwa, own.total_rwa, money)} the {money(own.total_rwa)} of {own.name}."
    )


def _why(found: Runs, today: Menu) -> str:
    own, best, narrator = today.own, today.cheapest, found.narrator
    bridge = next((each for each in found.bridges if best and each.end == best.label), None)
    doubt = [f"The bank's own methods need {_needs(own)}."] * (own.status != ALLOWED)
    if not bridge or not best:
        level = Level.of(found.runs[own.label])
        return " ".join(
            [*doubt, f"The total is made up of {narrator.make_up(level)}.", narrator.largest_parties(level)]
        )
    needs = f"It needs {_needs(best)}." if best.needs else "It needs no permission and no size test."
    return " ".join([needs, *doubt, sentence(narrator.parts(bridge.whole)), narrator.parties(bridge.whole)])


def _others(today: Menu, money: Money) -> str:
    """The methods that are not open, and the lowest figure among those that might come to be."""
    closed = [each for each in today.options[1:] if each.status != ALLOWED]
    usable = {method for each in (today.own, *today.open) for method in each.methods}
    statuses = {method: each.status for each in reversed(closed) for method in each.methods if method not in usable}
    clauses = [
        clause.format(listed(names, last="or"))
        for status, clause in _CLOSED.items()
        if (names := [name for method, name in NAMES.items() if statuses.get(method) == status])
    ]
    if not clauses or not today.open:
        return ""
    least = (today.cheapest or today.own).total_rwa
    hopes = (each for each in closed if each.status != BARRED and each.total_rwa < least)
    hope = min(hopes, key=lambda each: each.total_rwa, default=None)
    told = sentence(f"the bank {'; it '.join(clauses)}")
    if not hope or is_nil(hope.total_rwa - least, least):
        return told
    return f"{told} {sentence(f'{hope.name} would give {money(hope.total_rwa)}, but needs {_needs(hope)}')}"


def _ahead(found: Runs, money: Money) -> str:
    coming, today = found.coming, next(iter(found.runs.values()))
    if not coming:
        return f"This release knows no rule version that follows {today.rules.name}."
    own, best = coming.own, coming.cheapest
    lead = f"From {day(coming.rules.start or '')}, under {coming.rules.name},"
    if not own.calculation:
        told = f"{lead} {own.name} cannot be used ({_needs(own)})"
    else:
        against = _against(own.total_rwa, today.total_rwa, money)
        told = f"{lead} the same book gives {money(own.total_rwa)} by {own.name}, {against} today"
    if best and best is not own:
        told += f"; the cheapest open then is {best.name}, at {money(best.total_rwa)}"
    return told + "."
