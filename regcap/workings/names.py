"""The rules' parameters in a reader's words."""

_SECTIONS = {
    "general": "General", "sa_ccr": "SA-CCR", "simplified_sa_ccr": "Simplified SA-CCR", "basic": "BA-CVA", "irb": "IRB",
    "standardised": "Standardised CVA charge", "sensitivity": "SA-CVA", "advanced": "Advanced method",
    "alternative": "Alternative approach", "mark_to_market": "Mark-to-market method",
}  # fmt: skip
_NAMES = {
    "general.rwa_multiple": "RWA for each unit of capital",
    "general.business_days": "business days in a year",
    "sa_ccr.duration_rate": "discount rate of the supervisory duration",
    "sa_ccr.floor_days": "floor in business days",
    "sa_ccr.margined_scale": "scale on a margined maturity factor",
    "sa_ccr.factors": "supervisory factor",
    "sa_ccr.credit_factors": "supervisory factor for credit",
    "sa_ccr.credit_index_factors": "supervisory factor for a credit index",
    "sa_ccr.volatilities": "supervisory volatility",
    "sa_ccr.correlations": "correlation",
    "sa_ccr.bucket_bounds": "years at the end of",
    "sa_ccr.bucket_correlations": "correlation of",
    "sa_ccr.hedging_set_factors": "factor for the hedging set",
    "collateral.holding_days": "days for which the haircuts are stated",
    "collateral.bands": "years at the end of",
    "collateral.debt_haircuts": "haircut on debt",
    "collateral.other_haircuts": "haircut",
    "collateral.currency_mismatch": "haircut for a currency mismatch",
    "mark_to_market.bands": "years at the end of",
    "default_risk.weights": "risk weight",
    "default_risk.by_sovereign": "risk weight by the government's rating",
    "default_risk.grade_weights": "risk weight of an unrated bank",
    "default_risk.ccp_weights": "risk weight of a cleared trade",
    "basic.weights": "risk weight",
    "basic.weights_by_type": "risk weight",
    "basic.rho": "correlation",
    "basic.beta": "share without hedges",
    "standardised.weights": "risk weight",
    "standardised.rho": "correlation",
}
_STEPS = tuple(f"step {step}" for step in range(1, 7))
_GRADES, _BANDS = ("investment grade", "high yield or unrated"), tuple(f"band {band}" for band in range(1, 10))
# What the places in a parameter's lists stand for, from the outer list to the inner.
_PLACES: dict[str, tuple[tuple[str, ...], ...]] = {
    **dict.fromkeys(["standardised.weights", "sa_ccr.credit_factors"], (_STEPS,)),
    **{f"default_risk.{name}": (("unrated", *_STEPS),) for name in ("weights", "by_sovereign", "short_term_weights")},
    **{f"basic.{name}": (_GRADES,) for name in ("weights", "weights_by_type", "mixed_index_weights")},
    **dict.fromkeys(["sa_ccr.credit_index_factors", "default_risk.assessed_corporate_weights"], (_GRADES,)),
    **{f"mark_to_market.{name}": (_BANDS,) for name in ("bands", "add_ons", "extended_add_ons")},
    **{
        f"original_exposure_2013.{name}": (("first year", "second year", "each further year"),)
        for name in ("percentages", "netted_percentages")
    },
    "mark_to_market.credit_add_ons": (("qualifying", "not qualifying"),),
    "default_risk.grade_weights": (("long term", "short term"),),
    "sa_ccr.bucket_bounds": (("the first bucket", "the second bucket"),),
    "sa_ccr.bucket_correlations": (("neighbouring buckets", "the outer buckets"),),
    "sa_ccr.tranche_delta": (("numerator", "slope"),),
    "collateral.bands": (_BANDS,),
    "collateral.debt_haircuts": (_STEPS, _BANDS),
    "irb.correlations": (("lowest", "highest"),),
    "irb.sales_range": (("lowest", "highest"),),
    "irb.slope": (("constant", "factor on ln PD"),),
}
_CAPITALS = {
    word: word.upper() for word in ("fx", "ccp", "qccp", "sme", "pd", "lgd", "cva", "sft", "mta", "nica", "ead")
}


def spaced(name: str) -> str:
    return " ".join(_CAPITALS.get(word, word) for word in name.split("_"))


def parameter_words(path: str) -> str:
    """basic.weights.financial.0 is "risk weight (financial, investment grade)"."""
    section, name, *keys = path.split(".")
    places, details = list(_PLACES.get(f"{section}.{name}", ())), []
    for key in keys:
        known = places.pop(0) if key.isdigit() and places else ()
        if key.isdigit():
            details.append(known[int(key)] if int(key) < len(known) else f"entry {int(key) + 1}")
        else:
            details.append(spaced(key))
    words = _NAMES.get(f"{section}.{name}", spaced(name))
    if not details:
        return words.removesuffix(" of") + " of each" * words.endswith(" of")
    return f"{words} {details[0]}" if words.endswith(" of") else f"{words} ({', '.join(details)})"


def parameter_title(path: str) -> str:
    """With the method that it belongs to."""
    section = path.partition(".")[0]
    return f"{_SECTIONS.get(section, spaced(section).capitalize())}: {parameter_words(path)}"
