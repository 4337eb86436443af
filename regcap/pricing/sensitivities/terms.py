"""Regulatory CVA's own terms (MAR50.32): its rules, its margin period, and the netting sets that it can take."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from regcap.book.book import Book
from regcap.book.vocabulary import METALS
from regcap.capital.scope import determine
from regcap.inputs.resolving.buckets import NAMES, named_bucket
from regcap.inputs.resolving.drivers import underlying_key
from regcap.pricing.market.factors import modelled_currencies
from regcap.pricing.preparation import RULES, Prepared
from regcap.pricing.sensitivities.bumps import follows_curve
from regcap.problems import Findings
from regcap.rules.loader import load_rules, rule_sets
from regcap.rules.ruleset import RuleSet
from regcap.table import Floats, Labels, Mask, among, any_by, either, filled, first_label, only, referenced


def sa_cva_rules(book: Book) -> RuleSet:
    """The book's own rule set; or, if that has no SA-CVA, the one of its family that has. Basel's if it names none."""
    own = load_rules(book.settings.rules or RULES, book.settings.as_of)
    if "sa" in own.cva_methods:
        return own
    later = (each.name for each in rule_sets() if each.family == own.family and "sa" in each.cva_methods)
    return load_rules(next(later, RULES))


def tenor_currencies(book: Book, rules: RuleSet) -> set[str]:
    """Those whose rate delta goes by tenor under any rule set. Under the others, the tenors add up."""
    known = (each.sensitivity.rate_currencies for each in (rules, *rule_sets()) if "sa" in each.cva_methods)
    return {book.settings.reporting_currency}.union(*known)


def margin_years(book: Book, rules: RuleSet) -> Floats:
    """The bank's own margin period, but no less than the floor plus the days between calls (MAR50.32(9))."""
    sets, floors = book.netting_sets, rules.sensitivity.margin_period_days
    groups = book.margin_groups.take(np.arange(len(sets)))
    floor = np.where(among(sets.clearing, "client", "member_to_client"), floors["client_cleared"], floors["other"])
    return np.asarray(np.fmax(floor + np.fmax(groups.remargin_days, 1), groups.mpor_days) / rules.general.business_days)


def still_currencies(prepared: Prepared) -> set[str]:
    """Those whose interest rates have no factor. A stated volatility of zero has a true zero vega."""
    factors = prepared.book.factors
    stated = set(map(underlying_key, factors.underlying[~among(factors.model, "gbm")]))
    return {name for name, each in prepared.assets.items() if not each.quoted_in and not each.rates.volatility} - stated


def assets_by_trade(prepared: Prepared) -> Mapping[str, Mask]:
    """For each asset, the priced trades that depend on it. All depend on the reporting currency."""
    uses = {name: np.zeros(len(prepared.trades), dtype=bool) for name in prepared.assets}
    held = prepared.contracts
    parts = [(part.trade, part.asset) for part in (held.claims, held.options, held.caplets)]
    for trades, names in (*parts, (held.options.trade, held.options.paid_in)):
        for name in names.unique():
            uses[name][trades[among(names, name)]] = True
    for right in held.rights:
        uses[right.asset][right.trade] = True
    for name, asset in prepared.assets.items():
        if asset.quoted_in in uses:
            uses[asset.quoted_in] |= uses[name]
    uses[prepared.home.name][:] = True
    return uses


def trade_faults(prepared: Prepared, uses: Mapping[str, Mask]) -> Labels:
    """Why a priced trade's sensitivities would be wrong; blank if they would not."""
    trades, modelled, still = prepared.trades, modelled_currencies(prepared.book), still_currencies(prepared)
    cases, on_rates = [(trades.stands_in, "a trade has only a stand-in")], among(trades.asset_class, "interest_rate")
    for name, asset in prepared.assets.items():
        faults = {
            f"{name} follows vasicek or cir, whose curve cannot be bumped": not follows_curve(asset.rates),
            f"{name} has no exchange-rate factor, so it has no vega": not asset.quoted_in and name not in modelled,
            f"{name} is quoted in a currency with no curve": asset.quoted_in and asset.quoted_in not in uses,
            f"{name} is entered as a currency, but is a commodity in SA-CVA": name in METALS and not asset.quoted_in,
        }
        cases += [(uses[name], reason) for reason, holds in faults.items() if holds]
        if name in still:
            cases.append((on_rates & among(trades.asset, name), f"{name} rates have no factor, so they have no vega"))
    return first_label([case for case in cases if case[0].any()] or cases)


def carve_outs(prepared: Prepared, faults: Labels, rules: RuleSet) -> Labels:
    """Why each netting set is left to BA-CVA (MAR50.8). Blank if it has sensitivities, or holds nothing."""
    book, sets, size = prepared.book, prepared.book.netting_sets, len(prepared.book.netting_sets)
    priced, trades = referenced(prepared.trades.set, size), determine(book, rules, Findings(lenient=True)).trades
    elsewhere = referenced(book.exposure_profiles.set, size) | referenced(book.risk_positions.set, size)
    cases = [
        (~any_by(trades.set, ~among(trades.ground, "qccp"), size), "it faces a qualifying CCP, and bears no charge"),
        (among(sets.cva_method, "ba"), "its cva_method is ba"),
        (pd.Index(sets.id).duplicated(keep=False), "its id is also that of a trade that stands alone"),
        *((any_by(prepared.trades.set, among(faults, reason), size), reason) for reason in faults.categories),
        (~filled(prepared.credit.spreads[sets.counterparty, 0]), "its counterparty has no spread, nor a peer with one"),
        (
            ~prepared.credit.spreads[sets.counterparty].any(axis=1),
            "its counterparty's spread is zero, so it has no CVA",
        ),
    ]
    unlisted = first_label([(elsewhere & ~priced, "its trades are not in the book")])
    return either(either(prepared.set_reasons, only(first_label(cases), priced)), unlisted)


def price_buckets(prepared: Prepared, used: set[str], findings: Findings) -> dict[str, tuple[str, str]]:
    """The risk class and bucket of each share or commodity that is `used`."""
    sheet, trades, found = prepared.book.factors, prepared.book.trades, {}
    shares = set(prepared.trades.asset[among(prepared.trades.asset_class, "equity")].dropna())
    shares |= set(map(underlying_key, trades.underlying[among(trades.asset_class, "equity")].dropna().unique()))
    power = set(map(underlying_key, trades.underlying[among(trades.underlying_type, "electricity")].dropna().unique()))
    plain = dict.fromkeys(METALS.values(), "precious_metals") | dict.fromkeys(power, "electricity")
    unstated = np.zeros(len(sheet), dtype=bool)
    for row, (name, text) in enumerate(zip(map(underlying_key, sheet.underlying), sheet.sa_cva_bucket, strict=True)):
        if name not in used or not prepared.assets[name].quoted_in or prepared.assets[name].is_price_index:
            continue
        risk_class = "equity" if name in shares else "commodity"
        if not filled(text):
            text = plain.get(name, "other") if risk_class == "commodity" else "other"
            unstated[row] = text == "other"
        bucket = named_bucket(risk_class, text, prepared.book.settings.bucket_scheme)[0]
        message, remedy = f"this is no {risk_class} bucket", f"Use one of: {', '.join(NAMES[risk_class])}"
        findings.error(sheet, (np.arange(len(sheet)) == row) & (not bucket), "sa_cva_bucket", message, remedy)
        found[name] = risk_class, str(bucket)
    message = "the price has no SA-CVA bucket, so it is in the bucket other"
    findings.warn(sheet, unstated, "sa_cva_bucket", message, "Enter its bucket in sa_cva_bucket")
    return found
