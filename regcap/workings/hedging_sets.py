"""SA-CCR's steps from effective notionals to the add-on of each hedging set."""

from functools import partial

import numpy as np
import pandas as pd

from regcap.book.vocabulary import INVESTMENT_GRADE
from regcap.exposure.sa_ccr.credit import basket_totals, single_name_factor
from regcap.exposure.tables.sa_ccr import AddOns, NetPositions, SupervisedDrivers
from regcap.rules.ruleset import RuleSet
from regcap.table import Ints, Labels, Mask, Table, either, first_label, lazy, pick
from regcap.workings.inputs import Context
from regcap.workings.steps import Level, Step, each, text

_NOT_OFFSET = "ABS([bucket_1])+ABS([bucket_2])+ABS([bucket_3])"
_OFFSET = (
    "SQRT([bucket_1]^2+[bucket_2]^2+[bucket_3]^2+2*[$sa_ccr.bucket_correlations.0]*[bucket_2]*([bucket_1]+[bucket_3])"
    "+2*[$sa_ccr.bucket_correlations.1]*[bucket_1]*[bucket_3])"
)


def _factor(rules: RuleSet, category: str, rating: str, high_risk: bool, is_basket: bool = False) -> str:
    if is_basket:
        return "[basket.weighted_factor]/[basket.weight]"
    if category == "credit_index":
        return f"[$sa_ccr.credit_index_factors.{int(rating not in INVESTMENT_GRADE)}]"
    if category != "credit_single_name":
        return f"[$sa_ccr.factors.{category}]"
    if rating != "unrated":
        return f"[$sa_ccr.credit_factors.{int(rating) - 1}]"
    risky = high_risk and "high_risk_credit_factor" in rules.sa_ccr
    return f"[$sa_ccr.{'high_risk' if risky else 'unrated'}_credit_factor]"


def _described(context: Context, table: SupervisedDrivers, unit: Ints, detail: Labels) -> Table:
    def name(asset_class: str, kind: str, what: object) -> str:
        words = (asset_class, "" if kind == "ordinary" else kind, "" if pd.isna(what) else str(what))
        return " ".join(filter(None, words))

    title = each(name, table.asset_class, table.hedging_set_type, detail)
    netting_set = lazy(pick, context.book.netting_sets.id, context.result.units.set[unit])
    return table.with_columns({"title": title, "netting_set": netting_set})


def add_on_levels(context: Context, add_ons: AddOns, prefix: str, units: Mask) -> list[Level]:
    positions, hedging_sets, named = add_ons.positions, add_ons.hedging_sets, context.named
    unit, offsets = hedging_sets.unit[positions.hedging_set], positions.systematic is not None
    parts, totals = _correlated(context, add_ons, prefix) if offsets else _absolute(context, prefix)
    baskets = {"basket": (named("baskets"), positions.basket)} if (positions.basket >= 0).any() else {}
    return [
        Level(
            named(prefix + "positions"),
            _described(context, positions, unit, either(positions.underlying, positions.market)),
            _position_steps(context, positions, prefix, offsets) + parts,
            "add_on",
            {"hedging_set": (named(prefix + "hedging_sets"), positions.hedging_set), **baskets},
            units[unit],
        ),
        Level(
            named(prefix + "hedging_sets"),
            _described(context, hedging_sets, hedging_sets.unit, hedging_sets.hedging_set_name),
            [text("title", "Hedging set"), text("netting_set", "Netting set"), *totals],
            "add_on",
            {"unit": (named("exposures"), hedging_sets.unit)},
            units[hedging_sets.unit],
        ),
    ]


def basket_levels(context: Context, add_ons: AddOns) -> list[Level]:
    """The names of the credit baskets, and each basket's totals."""
    if not (add_ons.positions.basket >= 0).any():
        return []
    names, law = context.book.baskets, context.rules.sa_ccr
    rating, basket = either(names.rating, "unrated"), names.underlying.codes.astype(np.intp)
    factor = single_name_factor(rating, law)
    table = names.with_columns({"supervisory_factor": factor, "weighted_factor": factor * names.weight})
    formula = each(lambda step: _factor(context.rules, "credit_single_name", step, False), rating)
    steps = [
        text("underlying", "Basket"),
        text("name", "Name"),
        Step("weight", "Weight", unit="factor"),
        Step("supervisory_factor", "Supervisory factor", formula, "percent"),
        Step("weighted_factor", "Weight times factor", "[weight]*[supervisory_factor]", "factor"),
    ]
    totals = [
        text("underlying", "Basket"),
        Step("weight", "Sum of the weights", context.sum("basket_names", "basket", "weight"), "factor"),
        Step("weighted_factor", "Weighted factors", context.sum("basket_names", "basket", "weighted_factor"), "factor"),
    ]
    links = {"basket": (context.named("baskets"), basket)}
    return [
        Level(context.named("basket_names"), table, steps, "weighted_factor", links, order=[basket]),
        Level(context.named("baskets"), basket_totals(names, law), totals, "weighted_factor"),
    ]


def _position_steps(context: Context, positions: NetPositions, prefix: str, offsets: bool) -> list[Step]:
    source, rates = ("trades", prefix + "position", f"{prefix or 'effective_'}notional"), positions.is_rates
    combined = _OFFSET if offsets and context.book.settings.rate_buckets == "offset" else _NOT_OFFSET
    in_basket = positions.basket >= 0
    basket_law = first_label([(in_basket, context.rules.cite("sa_ccr.weights_baskets"))])
    factor = each(partial(_factor, context.rules), positions.category, positions.rating, positions.high_risk, in_basket)
    multiple = each(
        lambda kind: "1" if kind == "ordinary" else f"[$sa_ccr.hedging_set_factors.{kind}]", positions.hedging_set_type
    )
    return [
        text("title", "Position"),
        text("netting_set", "Netting set"),
        *(
            Step(f"bucket_{k + 1}", f"Maturity bucket {k + 1}", context.sum(*source, "bucket", k), applies=rates)
            for k in range(3)
        ),
        Step("effective_notional", "Effective notional", first_label([(rates, combined)], context.sum(*source))),
        Step("supervisory_factor", "Supervisory factor", factor, "percent", article=basket_law),
        Step("hedging_set_factor", "Factor for a basis or volatility set", multiple, "factor"),
        Step(
            "add_on",
            "Add-on, signed",
            "[hedging_set_factor]*[supervisory_factor]*[effective_notional]",
            article=positions.article,
        ),
    ]


def _correlated(context: Context, add_ons: AddOns, prefix: str) -> tuple[list[Step], list[Step]]:
    """The last steps of a position, and those of a hedging set."""

    def correlation(asset_class: str, kind: str) -> str:
        name = {"commodity": "commodity", "credit": kind, "equity": kind}.get(asset_class)
        return f"[$sa_ccr.correlations.{name}]" if name else "1"

    positions, below = add_ons.positions, (prefix + "positions", "hedging_set")
    return [
        Step(
            "correlation", "Correlation", each(correlation, positions.asset_class, positions.underlying_type), "factor"
        ),
        Step("systematic", "Systematic part", "[correlation]*[add_on]"),
        Step("idiosyncratic", "Idiosyncratic part, squared", "(1-[correlation]^2)*[add_on]^2"),
    ], [
        Step("systematic", "Systematic part", context.sum(*below, "systematic")),
        Step("idiosyncratic", "Idiosyncratic part, squared", context.sum(*below, "idiosyncratic")),
        Step("add_on", "Add-on", "SQRT([systematic]^2+[idiosyncratic])", article=add_ons.hedging_sets.article),
    ]


def _absolute(context: Context, prefix: str) -> tuple[list[Step], list[Step]]:
    total = context.sum(prefix + "positions", "hedging_set", "absolute_add_on")
    return [Step("absolute_add_on", "Add-on", "ABS([add_on])")], [Step("add_on", "Add-on", total)]
