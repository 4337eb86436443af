"""From a book to everything that the simulation needs, checked before any of it starts."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from regcap.book.book import Book
from regcap.pricing.adjustments.swaption_method import swaption_cva
from regcap.pricing.assumptions import Assumptions
from regcap.pricing.market import contagion
from regcap.pricing.market.assets import Asset
from regcap.pricing.market.calibration import Fit, fit_to_quotes
from regcap.pricing.market.credit import OWN, Credit, check_fit, read_credit
from regcap.pricing.market.factors import read_assets
from regcap.pricing.market.rates import Cir, Rates
from regcap.pricing.market.wrong_way import with_wrong_way
from regcap.pricing.products import admission, obstacles
from regcap.pricing.products.contracts import Contracts, read_contracts
from regcap.pricing.products.tables import AdmittedTrades, DescribedTrades, Numbered
from regcap.pricing.request import Request
from regcap.pricing.simulation.batches import Batch, batches
from regcap.pricing.simulation.margin import Margin, margin_terms, unsupported
from regcap.problems import Findings, refusal
from regcap.products.catalogue import GENERIC
from regcap.rules.loader import load_rules
from regcap.rules.ruleset import RuleSet
from regcap.table import Floats, Labels, Mask, among, any_by, changed, either, filled, leaders, max_by, only, sum_by

RULES = "basel-2020"  # for alpha and the floors on the margin period, which every rule set shares
BY_TRADE_LIMIT = 2000  # trades; beyond it, the figures by trade must be asked for


@dataclass(frozen=True, eq=False)
class Prepared:
    book: Book
    request: Request
    rules: RuleSet
    assets: Mapping[str, Asset]
    trades: AdmittedTrades  # those of the netting sets that are priced
    swaption_cva: Floats  # of each of them
    trade_reasons: Labels  # why each of the book's positions cannot be simulated; blank if it can
    set_reasons: Labels
    credit: Credit
    batches: list[Batch]
    assumptions: Assumptions
    contracts: Contracts
    margin: Margin
    calibration: Fit

    @property
    def home(self) -> Asset:
        return self.assets[self.book.settings.reporting_currency]


def prepare(book: Book, request: Request, findings: Findings) -> Prepared:
    sets, assumptions, rules = book.netting_sets, Assumptions(), load_rules(RULES)
    assets = read_assets(book, findings, assumptions)
    described = admission.described(book, assets)
    set_reasons = unsupported(book)
    whole = ~filled(set_reasons) & (sets.live_trades > 0)
    if not whole.any():
        why = "; ".join(dict.fromkeys(set_reasons.dropna())) or "the book has no live trade"
        raise refusal(f"no netting set can be priced ({why})", "Add its trades")
    trade_reasons = obstacles.unpriced(book, described, whole, assets, findings)
    positions, trades = _admitted(described.take(whole[described.set]), filled(trade_reasons)[whole[described.set]])
    contracts, coupons = read_contracts(book, positions, assets, findings, assumptions)
    margin = margin_terms(book, rules, whole, findings, assumptions)
    _check_estimator(book, request, contracts, assets, findings)
    assumptions.note(
        "No correlations sheet: the factors are independent", len(book.factors) > 1 and not len(book.correlations)
    )
    credit = _credit(
        book, whole, margin, assets[book.settings.reporting_currency].rates, request, findings, assumptions
    )
    credit = with_wrong_way(
        book, credit, any_by(sets.counterparty, whole, len(book.counterparties)), assets, request, findings
    )
    by_swaptions = swaption_cva(book, trades, coupons, assets, credit, findings)
    findings.raise_errors()
    if request.by_trade is None:
        request = replace(request, by_trade=request.estimator == "plain" and len(trades) <= BY_TRADE_LIMIT)
    split = list(batches(sets, trades, contracts, margin, assets, request))
    if request.estimator == "multilevel":
        plain = sum(len(batch.sets) for batch in split if not batch.is_multilevel)
        assumptions.note("Margined set, or one with a stand-in: plain simulation, in place of multilevel", plain)
    if request.estimator == "least-squares":
        margined = whole & (margin.period[:, 0] > 0)
        assumptions.note("Margined set: EE, PFE and EAD by plain simulation, in place of least squares", margined)
    return Prepared(
        book,
        request,
        rules,
        assets,
        trades,
        by_swaptions,
        trade_reasons,
        set_reasons,
        credit,
        split,
        assumptions,
        contracts,
        margin,
        fit_to_quotes(book, assets, findings),
    )


def _admitted(kept: DescribedTrades, blocked: Mask) -> tuple[AdmittedTrades, AdmittedTrades]:
    """The risk positions; and one row for each trade, whose `kind` is the name that the results give its product."""
    place, numbers = pd.factorize(kept.number)
    size = len(numbers)
    positions = AdmittedTrades.joined(kept, Numbered(place=place, stands_in=any_by(place, blocked, size)[place]))
    rows = np.flatnonzero(leaders(place, ~kept.counts))
    trades = positions.take(rows[np.argsort(place[rows])])
    is_plain = among(trades.kind, "swap", "forward", "option") & ~trades.combined & ~among(trades.product, "fx_swap")
    named = only(trades.product, trades.stands_in | ~(is_plain | among(trades.product, *GENERIC)))
    return positions, changed(
        trades,
        kind=either(named, either(only(trades.kind, ~trades.stands_in), trades.asset_class)),
        market_value=sum_by(place, kept.market_value, size),
        maturity=max_by(place, kept.maturity, size),
    )


def _check_estimator(
    book: Book, request: Request, contracts: Contracts, assets: Mapping[str, Asset], findings: Findings
) -> None:
    simulated = contracts.assets | {book.settings.reporting_currency}
    if request.estimator == "multilevel" and any(isinstance(assets[name].rates, Cir) for name in simulated):
        findings.add(
            "multilevel needs the discount factor in one exact step, which cir lacks",
            "Choose another estimator",
            "estimator",
        )


def _credit(
    book: Book,
    priced: Mask,
    margin: Margin,
    rates: Rates,
    request: Request,
    findings: Findings,
    assumptions: Assumptions,
) -> Credit:
    """Survival of the bank, and of the counterparties whose netting sets are `priced`."""
    sets, parties = book.netting_sets, book.counterparties
    used = any_by(sets.counterparty, priced, len(parties))
    credit = read_credit(book, used, request.default_times == "shortcut", findings, assumptions)
    if request.default_times in ("migration", "contagion"):
        horizon = float((sets.longest_maturity + margin.period[:, 0])[priced].max())
        times = contagion.default_times(book, used, horizon, request, findings, assumptions)
        credit = credit.with_default_times(times, request.default_times)
    credit = credit.fitted(rates)
    check_fit(book, credit, findings)
    assumptions.note(f"No own_lgd setting: {credit.lgd[OWN]:.0%}", credit.has_own and book.settings.own_lgd is None)
    proxied = np.array(credit.source[:-1]) == "proxy"
    assumptions.note("Counterparty with no spread: a proxy from its rating, industry and region", used & proxied)
    findings.warn(
        parties,
        used & ~filled(credit.spreads[:-1, 0]),
        "spread",
        "the counterparty has no spread, and no peer to give a proxy, so it has no CVA",
        "Enter its spread, or its rows in credit_curves",
    )
    return credit
