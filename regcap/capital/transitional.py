"""The UK's transitional provisions for 2027 to 2029, which a bank opts into."""

from dataclasses import replace

from regcap.book.book import Book
from regcap.capital.basis import Charge
from regcap.problems import Findings, refusal
from regcap.rules.ruleset import RuleSet
from regcap.table import Table, among, either, filled, ratio, sum_by


def _year(book: Book, rules: RuleSet) -> str:
    """A pro forma run before the start takes the first year's figures."""
    return str(max(book.settings.as_of, rules.transitional.start).year)


def with_alpha_add_on(book: Book, sets: Table, rules: RuleSet, findings: Findings) -> Table:
    """Art 274(2A): a falling share of the add-on fixed at the start, spread over the counterparty's sets."""
    parties = book.counterparties
    sets = sets.assign(measured_ead=sets.ead)
    if not rules.has("transitional"):
        return sets
    if book.settings.cva_transitional in (None, "none"):
        findings.warn(
            parties,
            filled(parties.alpha_add_on),
            "alpha_add_on",
            "the add-on applies only with a CVA transitional, so it is left out",
            "Set cva_transitional",
        )
        return sets
    if _year(book, rules) in rules.transitional.alpha_add_on_shares:
        findings.warn(
            parties,
            among(parties.cva_exemption, "non_financial", "pension") & ~filled(parties.alpha_add_on),
            "counterparty_id",
            "the transitional adds part of alpha back on this name's legacy trades, but alpha_add_on is blank",
            "Enter it, or 0 if it has no legacy trades",
        )
    if not filled(parties.alpha_add_on).any():
        return sets
    findings.interpret("alpha_add_on")
    amount = either(parties.alpha_add_on, 0.0) * rules.transitional.alpha_add_on_shares.get(_year(book, rules), 0.0)
    add_on = sets.ead * ratio(amount, sum_by(sets.counterparty, sets.ead, len(parties)))[sets.counterparty]
    return sets.assign(alpha_add_on=add_on, ead=sets.ead + add_on)


def uses_scalar(book: Book, rules: RuleSet) -> bool:
    return rules.has("transitional") and book.settings.cva_transitional == "scalar"


def scaled(book: Book, charge: Charge, reduced_capital: float, rules: RuleSet) -> Charge:
    """Rules 7.1(2) and 7.2. `reduced_capital` is reduced BA-CVA on everything in scope today."""
    settings, law, year = book.settings, rules.transitional, _year(book, rules)
    opening, without_legacy = settings.k1_basel31, settings.k1_crr
    if opening is None or without_legacy is None or without_legacy > opening:
        raise refusal(
            "the transitional scalar needs k1_basel31, and a k1_crr that is no larger", "Add both", "settings"
        )
    origin, span, start_weight = law.phase
    weight, legacy_ratio = law.weights.get(year, 1.0), (opening - without_legacy) / opening
    remaining = (span - (int(year) - origin)) / span
    intermediate = max(weight, 1 - legacy_ratio * remaining * (1 - weight) / (1 - start_weight))
    diluted = (opening * intermediate + reduced_capital - opening) / reduced_capital if reduced_capital else 0.0
    scalar = max(intermediate, diluted)
    return replace(
        charge,
        capital=charge.capital * scalar,
        components=charge.components | {"legacy_exempt_ratio": legacy_ratio, "transitional_scalar": scalar},
        contribution=charge.contribution * scalar,
        other_shares={name: share * scalar for name, share in charge.other_shares.items()},
    )
