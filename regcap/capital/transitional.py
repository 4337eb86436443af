"""The UK's transitional provisions for 2027 to 2029, which a bank opts into."""

from dataclasses import replace

import numpy as np

from regcap.book.book import Book
from regcap.book.settings import Settings
from regcap.book.tables import Counterparties
from regcap.capital.charge import Charge, Transitional
from regcap.capital.grounds import struck_before
from regcap.exposure.measured import AlphaAddOn, ExposedSets, MeasuredSets
from regcap.problems import Findings, refusal
from regcap.rules import sections
from regcap.rules.ruleset import RuleSet
from regcap.table import Floats, Mask, among, any_by, changed, either, filled, ratio, sum_by


def _year(settings: Settings, law: sections.Transitional) -> str:
    """A pro forma run before the start takes the first year's figures."""
    return str(max(settings.as_of, law.start).year)


def with_alpha_add_on(book: Book, sets: MeasuredSets, rules: RuleSet, findings: Findings) -> ExposedSets:
    """A falling share of the add-on that was fixed for each netting set at the start (PRA CCR Art 274(2A))."""
    parties, settings, law = book.counterparties, book.settings, rules.transitional
    plain = ExposedSets.joined(sets, AlphaAddOn(measured_ead=sets.ead))
    if not rules.has("transitional"):
        return plain
    if settings.cva_transitional in (None, "none"):
        _ask_about_unused_add_ons(parties, sets, findings)
        return plain
    share, legacy = law.alpha_add_on_shares.get(_year(settings, law), 0.0), holds_legacy_trades(book, sets, law)
    if share:
        _ask_about_add_ons(book, sets, legacy, findings)
    if not (filled(parties.alpha_add_on).any() or filled(sets.alpha_add_on).any()):
        return plain
    findings.interpret("alpha_add_on")
    add_on = share * opening_add_on(sets, parties, legacy)
    raised = changed(sets, ead=sets.ead + add_on)
    return ExposedSets.joined(raised, AlphaAddOn(measured_ead=sets.ead, transitional_add_on=add_on))


def holds_legacy_trades(book: Book, sets: MeasuredSets, law: sections.Transitional) -> Mask:
    """The sets of derivatives that are not known to have only trades struck since the start."""
    trades = book.trades
    old = ~filled(trades.trade_date_years) | struck_before(trades, np.datetime64(law.start), book.settings.as_of)
    return np.where(sets.live_trades > 0, any_by(trades.set, old, len(sets)), (sets.ead > 0) & ~sets.is_sft)


def opening_add_on(sets: MeasuredSets, parties: Counterparties, legacy: Mask) -> Floats:
    """A set's own ends with the set. A counterparty's is spread over its legacy sets that state none."""
    own = either(sets.alpha_add_on, 0.0) * ((sets.live_trades > 0) | (sets.ead > 0))
    weight = sets.ead * (legacy & ~filled(sets.alpha_add_on))
    per_unit = ratio(either(parties.alpha_add_on, 0.0), sum_by(sets.counterparty, weight, len(parties)))
    return np.asarray(own + weight * per_unit[sets.counterparty])


def _ask_about_unused_add_ons(parties: Counterparties, sets: MeasuredSets, findings: Findings) -> None:
    message = "the add-on applies only with a CVA transitional, so it is left out"
    for table in (parties, sets):
        stated = filled(table.alpha_add_on)
        findings.ask_rows("unused_alpha_add_on", table, stated, "alpha_add_on", message, "Set cva_transitional")


def _ask_about_add_ons(book: Book, sets: MeasuredSets, legacy: Mask, findings: Findings) -> None:
    parties, trades, own = book.counterparties, book.trades, filled(sets.alpha_add_on)
    unplaced, stated = sum_by(sets.counterparty, legacy & ~own, len(parties)), parties.alpha_add_on > 0
    dated = any_by(trades.set, filled(trades.trade_date_years), len(sets)) | (sets.live_trades == 0)
    unsure = (unplaced > 1) | any_by(sets.counterparty, own | (legacy & ~dated), len(parties))
    relieved = among(parties.cva_exemption, "non_financial", "pension")
    findings.ask_rows(
        "no_alpha_add_on",
        parties,
        relieved & (unplaced > 0) & ~filled(parties.alpha_add_on),
        "counterparty_id",
        "the transitional adds part of alpha back on this name's legacy trades, but alpha_add_on is blank",
        "Enter it for each of its netting sets, or 0 if it has no legacy trades",
    )
    findings.ask_rows(
        "unplaced_alpha_add_on",
        parties,
        stated & (unplaced > 0) & unsure,
        "alpha_add_on",
        "the add-on belongs to a netting set, and was spread over those that state none and may hold legacy trades",
        "Move it to netting_sets, or enter trade_date",
    )
    findings.ask_rows(
        "alpha_add_on_without_legacy",
        sets,
        (sets.alpha_add_on > 0) & (sets.live_trades > 0) & ~legacy,
        "alpha_add_on",
        "the add-on counts, though every trade in the netting set is later than the transitional's start",
        "Enter 0 if it has ended with the legacy trades",
    )
    message = "the add-on is left out: no legacy trade remains in a netting set that states none"
    findings.warn(parties, stated & (unplaced == 0), "alpha_add_on", message, "Remove it")


def warn_of_scalar(findings: Findings) -> None:
    """What could not be settled from the final instrument (PRA CVA Risk Part 7.2 to 7.5)."""
    message = "the scalar's formula, and what k1_basel31 and k1_crr take in, were not checked against the final rules"
    findings.add(message, "Compare the scalar with your own", "settings", "warning")


def uses_scalar(settings: Settings, rules: RuleSet) -> bool:
    return rules.has("transitional") and settings.cva_transitional == "scalar"


def scaled(charge: Charge, reduced_capital: float, settings: Settings, law: sections.Transitional) -> Charge:
    found = discount_scalar(reduced_capital, settings, law)
    scalar = found.transitional_scalar
    return replace(
        charge,
        capital=charge.capital * scalar,
        contribution=charge.contribution * scalar,
        other_shares={name: share * scalar for name, share in charge.other_shares.items()},
        transitional=found,
    )


def discount_scalar(reduced_capital: float, settings: Settings, law: sections.Transitional) -> Transitional:
    """PRA CVA Risk Part 7.1(2), 7.2. `reduced_capital` is reduced BA-CVA on everything in scope today."""
    opening, without_legacy, year = settings.k1_basel31, settings.k1_crr, _year(settings, law)
    if opening is None or without_legacy is None or without_legacy > opening:
        raise refusal(
            "the transitional scalar needs k1_basel31, and a k1_crr that is no larger", "Add both", "settings"
        )
    origin, span, start_weight = law.phase
    weight, legacy_ratio = law.weights.get(year, 1.0), (opening - without_legacy) / opening
    remaining = (span - (int(year) - origin)) / span
    intermediate = max(weight, 1 - legacy_ratio * remaining * (1 - weight) / (1 - start_weight))
    diluted = (opening * intermediate + reduced_capital - opening) / reduced_capital if reduced_capital else 0.0
    return Transitional(legacy_ratio, max(intermediate, diluted))
