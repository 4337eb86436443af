"""The UK's transitional provisions for 2027 to 2029, which a bank opts into."""

from dataclasses import replace

from regcap.book.book import Book
from regcap.book.settings import Settings
from regcap.book.tables import Counterparties
from regcap.capital.charge import Charge, Transitional
from regcap.exposure.measured import AlphaAddOn, ExposedSets, MeasuredSets
from regcap.problems import Findings, refusal
from regcap.rules import sections
from regcap.rules.ruleset import RuleSet
from regcap.table import Floats, among, changed, either, filled, ratio, sum_by


def _year(settings: Settings, law: sections.Transitional) -> str:
    """A pro forma run before the start takes the first year's figures."""
    return str(max(settings.as_of, law.start).year)


def with_alpha_add_on(book: Book, sets: MeasuredSets, rules: RuleSet, findings: Findings) -> ExposedSets:
    parties, settings, law = book.counterparties, book.settings, rules.transitional
    opted = settings.cva_transitional not in (None, "none")
    if rules.has("transitional"):
        _ask_about_add_ons(parties, opted, settings, law, findings)
    if not (rules.has("transitional") and opted and filled(parties.alpha_add_on).any()):
        return ExposedSets.joined(sets, AlphaAddOn(measured_ead=sets.ead))
    findings.interpret("alpha_add_on")
    add_on = alpha_add_on(sets, parties, law.alpha_add_on_shares.get(_year(settings, law), 0.0))
    raised = changed(sets, ead=sets.ead + add_on)
    return ExposedSets.joined(raised, AlphaAddOn(measured_ead=sets.ead, transitional_add_on=add_on))


def alpha_add_on(sets: MeasuredSets, parties: Counterparties, share: float) -> Floats:
    """A falling share of the add-on fixed at the start, spread over the counterparty's sets (PRA CCR Art 274(2A))."""
    amount = either(parties.alpha_add_on, 0.0) * share
    return sets.ead * ratio(amount, sum_by(sets.counterparty, sets.ead, len(parties)))[sets.counterparty]


def _ask_about_add_ons(
    parties: Counterparties, opted: bool, settings: Settings, law: sections.Transitional, findings: Findings
) -> None:
    if not opted:
        findings.ask_rows(
            "unused_alpha_add_on",
            parties,
            filled(parties.alpha_add_on),
            "alpha_add_on",
            "the add-on applies only with a CVA transitional, so it is left out",
            "Set cva_transitional",
        )
    elif _year(settings, law) in law.alpha_add_on_shares:
        findings.ask_rows(
            "no_alpha_add_on",
            parties,
            among(parties.cva_exemption, "non_financial", "pension") & ~filled(parties.alpha_add_on),
            "counterparty_id",
            "the transitional adds part of alpha back on this name's legacy trades, but alpha_add_on is blank",
            "Enter it, or 0 if it has no legacy trades",
        )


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
