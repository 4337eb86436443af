"""What a comparison comes to, in plain sentences."""

from regcap.analysis.changes.compare import Bridge, Runs
from regcap.analysis.changes.levels import PARTS, Level, Step
from regcap.analysis.changes.options import ALLOWED, BARRED, DATA, NAMES, PERMISSION, UNTESTED, Menu, Option, as_option
from regcap.analysis.changes.story import LABELS, Narrator
from regcap.analysis.wording import Money, is_nil, one_sentence, percent
from regcap.wording import day, listed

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
    return [one_sentence(told[0], *_reservations(found)), *told[1:]]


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
    """So that a low figure is not taken for one that the bank may file."""
    options = {label: as_option(each) for label, each in found.runs.items()}
    barred = [label for label, each in options.items() if each.status == BARRED]
    unsure = [label for label, each in options.items() if each.status not in (ALLOWED, BARRED)]
    lacks = dict.fromkeys(_needs(options[label]) for label in unsure)
    return [
        *[f"the bank may not use {listed(barred, 3, 'or')}"] * bool(barred),
        *[f"to use {listed(unsure, 3, 'or')} the bank needs {', and '.join(lacks)}"] * bool(unsure),
        *[f"there is no figure for {listed(found.refused, 3, 'or')}, which cannot take this book"]
        * bool(found.refused),
    ]


def _of_options(found: Runs, today: Menu) -> list[str]:
    money = found.narrator.money
    doubt = [f"the bank's own methods need {_needs(today.own)}"] * (today.own.status != ALLOWED)
    first = one_sentence(_cheapest(today, money), *doubt)
    told = (first, _why(found, today), _others(today, money), _ahead(found, money))
    return list(filter(None, told))


def _against(total: float, own: float, money: Money) -> str:
    if is_nil(total - own, own):
        return "the same as"
    share = "" if is_nil(own) else f" ({percent((total - own) / own)})"
    return f"{money.size(total - own)}{share} {'less' if total < own else 'more'} than"


def _needs(option: Option) -> str:
    """The figures of a size test are left to the table."""
    return ", and ".join(dict.fromkeys(need.in_short for need in option.unmet or option.needs))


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
    if not bridge or not best:
        level = Level.of(found.runs[own.label])
        return one_sentence(f"the total is made up of {narrator.make_up(level)}", narrator.largest_parties(level))
    needs = _needs(best) or "no permission and no size test"
    return one_sentence(
        f"{'It' if own.status == ALLOWED else 'The cheapest'} needs {needs}", *_where(bridge.whole, narrator)
    )


def _where(whole: Step, narrator: Narrator) -> list[str]:
    """The parts and the counterparties that a change of method moves."""
    money, movers = narrator.money, whole.movers("total_rwa").head(2)
    parts = listed(f"{LABELS[name]} ({money.signed(whole.change(name))})" for name in PARTS if whole.moves(name))
    names = listed(f"{narrator.name(party)} ({money.signed(change)})" for party, change in movers.items())
    return [f"the change is in {parts}" + f", most of all with {names}" * bool(names)] * bool(parts)


def _others(today: Menu, money: Money) -> str:
    """The methods that are not open, and the lowest figure among those that might come to be."""
    closed = [each for each in today.options[1:] if each.status != ALLOWED]
    usable = {method for each in (today.own, *today.open) for method in each.methods}
    statuses = {method: each.status for each in reversed(closed) for method in each.methods if method not in usable}
    least = (today.cheapest or today.own).total_rwa
    hopes = (each for each in closed if each.status != BARRED and each.total_rwa < least)
    hope = min(
        (each for each in hopes if not is_nil(each.total_rwa - least, least)),
        key=lambda each: each.total_rwa,
        default=None,
    )
    clauses = [
        clause.format(listed(names, last="or"))
        for status, clause in _CLOSED.items()
        if (names := [name for method, name in NAMES.items() if statuses.get(method) == status])
        and not (hope and hope.status == status)
    ]
    if not today.open:
        return ""
    told = [f"{hope.name} would give {money(hope.total_rwa)}, but needs {_needs(hope)}"] if hope else []
    told += [f"the bank {'; it '.join(clauses)}"] * bool(clauses)
    return one_sentence(*told) if told else ""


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
