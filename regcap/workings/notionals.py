"""SA-CCR's steps from a trade's terms to its effective notional."""

import numpy as np

from regcap.exposure.tables.sa_ccr import FullTrades, SaCcrTrades, SimplifiedTrades
from regcap.rules.sections import SaCcr
from regcap.table import Labels, Mask, among, filled, first_label, only
from regcap.workings.products import exercise_steps, measured_notional
from regcap.workings.steps import Step, each

_FLOOR = "[$sa_ccr.floor_days]/[$general.business_days]"
_NET = "[delta]*[adjusted_notional]"
_SPREAD = "[$sa_ccr.digital_spread]"
_WIDTH = "([volatility]*SQRT([exercise_date_years]))"


def full_steps(trades: FullTrades, category: Labels, capped: Mask, law: SaCcr) -> list[Step]:
    """`capped` are the trades whose unit is also measured as if unmargined."""
    tranche, by_level = filled(trades.attachment), filled(trades.volatility_level)
    return [
        _supervisory_duration(trades, law),
        *(_option_steps(trades, category) if trades.is_option.any() else []),
        Step("attachment", "Attachment", unit="percent", applies=tranche),
        Step("detachment", "Detachment", unit="percent", applies=tranche),
        Step("volatility_level", "Level of the volatility or variance", unit="factor", applies=by_level),
        _adjusted_notional(trades, law),
        _supervisory_delta(trades),
        *_maturity_factors(trades),
        *_effective_notionals(trades, capped),
    ]


def _supervisory_duration(trades: FullTrades, law: SaCcr) -> Step:
    rate, decay = "[$sa_ccr.duration_rate]", law.duration_rate
    formula = f"MAX((EXP(-{rate}*[start])-EXP(-{rate}*[end]))/{rate},{_FLOOR})"
    unfloored = (np.exp(-decay * trades.start) - np.exp(-decay * trades.end)) / decay
    limit = ("ten-day floor on supervisory duration", unfloored)
    return Step(
        "supervisory_duration", "Supervisory duration", formula, "factor", applies=trades.has_duration, limit=limit
    )


def _option_steps(trades: FullTrades, category: Labels) -> list[Step]:
    option, volatility = trades.is_option, each(lambda name: f"[$sa_ccr.volatilities.{name}]", category)
    d1 = first_label([(option, f"LN(([option_price]+[shift])/([option_strike]+[shift]))/{_WIDTH}+{_WIDTH}/2")])
    return [
        Step("option_price", "Underlying price, P", unit="factor", applies=option),
        Step("option_strike", "Strike, K", unit="factor", applies=option),
        *exercise_steps(trades),
        Step("digital_payoff", "Digital payoff", applies=filled(trades.digital_payoff)),
        Step("shift", "Shift, lambda", unit="factor", law="sa_ccr.rate_shift", applies=option),
        Step("volatility", "Supervisory volatility", volatility, "percent", applies=option),
        Step("d1", "d1", only(d1, trades.exercise_date_years > 0), "factor", "sa_ccr.volatilities", option),
    ]


def _notional_article(trades: SaCcrTrades, law: SaCcr) -> Labels:
    """Blank for rates and credit, which go with the supervisory duration."""
    fx = among(trades.asset_class, "fx")
    return first_label([(fx, law.articles["fx_notional"]), (~trades.has_duration, law.articles["price_notional"])])


def _adjusted_notional(trades: FullTrades, law: SaCcr) -> Step:
    digital, size = filled(trades.digital_payoff), f"[digital_payoff]/(2*{_SPREAD}*([option_strike]+[shift]))"
    plain = f"{measured_notional(trades)}*[exchanges]"
    cases = [
        (digital & trades.has_duration, size),
        (digital, size + "*([option_price]+[shift])"),
        (trades.has_duration, plain + "*[supervisory_duration]"),
        (filled(trades.volatility_level), plain + "*[volatility_level]"),
    ]
    formula, article = first_label(cases, plain), _notional_article(trades, law)
    return Step("adjusted_notional", "Adjusted notional", formula, law="sa_ccr.duration_rate", article=article)


def _supervisory_delta(trades: FullTrades) -> Step:
    digital, top, slope = filled(trades.digital_payoff), "[$sa_ccr.tranche_delta.0]", "[$sa_ccr.tranche_delta.1]"
    collar = f"(NORMSDIST([d1]-LN(1-{_SPREAD})/{_WIDTH})-NORMSDIST([d1]-LN(1+{_SPREAD})/{_WIDTH}))"
    cases = [
        (digital & trades.is_call, f"[delta_sign]*{collar}"),
        (digital, f"-[delta_sign]*{collar}"),
        (trades.is_call, "[delta_sign]*NORMSDIST([d1])"),
        (trades.is_option, "-[delta_sign]*NORMSDIST(-[d1])"),
        (filled(trades.attachment), f"[delta_sign]*{top}/((1+{slope}*[attachment])*(1+{slope}*[detachment]))"),
    ]
    formula = only(first_label(cases, "[delta_sign]"), ~(digital & (trades.exercise_date_years <= 0)))
    return Step("delta", "Supervisory delta", formula, "factor", "sa_ccr.volatilities")


def _maturity_factors(trades: FullTrades) -> list[Step]:
    unmargined = f"SQRT(MIN(MAX([term],{_FLOOR}),1))"
    margined = "[$sa_ccr.margined_scale]*SQRT([margin.mpor]/[$general.business_days])"
    limit = ("ten-day floor on the maturity factor", np.sqrt(np.minimum(trades.term, 1)))
    retained = (
        np.zeros(len(trades), bool) if trades.shortest_mpor is None else filled(trades.shortest_mpor + trades.mpor)
    )
    cases = [(retained, margined.replace("margin.mpor", "mpor")), (filled(trades.mpor), margined)]
    formula = first_label(cases, "[unmargined_factor]")
    own = "MAX([margin.shortest_mpor],MIN([maturity],[$clearing.retained_margin_years])*[$general.business_days])"
    to_maturity = [
        Step("maturity", "Years to maturity", unit="factor", applies=retained),
        Step("mpor", "Margin period, since the CCP retains the margin", own, "factor", applies=retained),
    ]
    return [
        Step("term", "Years to maturity or reset, M", unit="factor"),
        Step("unmargined_factor", "Maturity factor, unmargined", unmargined, "factor", limit=limit),
        *(to_maturity if retained.any() else []),
        Step("maturity_factor", "Maturity factor", formula, "factor"),
    ]


def _effective_notionals(trades: FullTrades, capped: Mask) -> list[Step]:
    def notional(factor: str) -> Labels:
        plain, cap = f"{_NET}*[{factor}]", "[digital_payoff]/[position.supervisory_factor]"
        return first_label([(filled(trades.digital_payoff), f"MAX(MIN({plain},{cap}),-{cap})")], plain)

    limit = ("cap on a digital option", trades.delta * trades.adjusted_notional * trades.maturity_factor)
    return [
        Step("unmargined_notional", "Effective notional, unmargined", notional("unmargined_factor"), applies=capped),
        Step("effective_notional", "Effective notional", notional("maturity_factor"), limit=limit),
    ]


def simplified_steps(trades: SimplifiedTrades, capped: Mask, sa_ccr: SaCcr) -> list[Step]:
    law = "simplified_sa_ccr.margined_factor"
    factor = first_label(
        [(trades.margined & trades.to_client, "[$simplified_sa_ccr.client_factor]"), (trades.margined, f"[${law}]")],
        "1",
    )
    plain = f"{measured_notional(trades)}*[exchanges]"
    return [
        Step("supervisory_duration", "Supervisory duration", "[end]-[start]", "factor", law, trades.has_duration),
        Step(
            "adjusted_notional",
            "Adjusted notional",
            first_label([(trades.has_duration, plain + "*[supervisory_duration]")], plain),
            article=_notional_article(trades, sa_ccr),
        ),
        Step(
            "delta",
            "Supervisory delta",
            first_label([(trades.is_option & ~trades.is_call, "-[delta_sign]")], "[delta_sign]"),
            "factor",
            law,
        ),
        Step("maturity_factor", "Maturity factor", factor, "factor"),
        Step("unmargined_notional", "Effective notional, unmargined", _NET, applies=capped),
        Step("effective_notional", "Effective notional", f"{_NET}*[maturity_factor]"),
    ]
