"""The netting sets as exposure hands them on, through default risk, to CVA capital."""

from typing import Annotated

from regcap.book.tables import ExposureProfiles, NettingSets
from regcap.table import Floats, Labels, Mask, Table


class Outcome(Table):
    ead: Annotated[Floats, "Exposure value, EAD"]
    method: Annotated[Labels, "The exposure method"]
    measured_by: Annotated[Labels, "What gave the exposure: the method, or the rule that overrides it"]
    by_formula: Annotated[Mask, "The method's formula gave it"]
    by_haircuts: Annotated[Mask, "The comprehensive method gave it, from the financing sheet"]
    stated_ead: Annotated[Floats, "The exposure, where no formula gave it"]
    is_sft: Annotated[Mask, "It holds securities financing transactions"]


class Breakdown(Table):
    """An optional column is there under the methods that have such a step, and blank where no formula gave `ead`."""

    margined: Annotated[Mask, "The counterparty must post variation margin"]
    market_value: Annotated[Floats, "V: the net market value of its trades"]
    collateral: Annotated[Floats, "C: collateral held less posted, after haircuts"]
    nica: Annotated[Floats, "Net independent collateral"]
    threshold: Annotated[Floats, "TH: the exposure below which no margin is called"]
    mta: Annotated[Floats, "Minimum transfer amount"]
    replacement_cost: Annotated[Floats, "RC"]
    add_on: Annotated[Floats, "The aggregate add-on"]
    pfe: Annotated[Floats, "Potential future exposure"]
    cap_binds: Annotated[Mask, "A margined set takes its lower, unmargined exposure"]
    mpor: Annotated[Floats | None, "Margin period of risk, in business days"] = None
    multiplier: Annotated[Floats | None, "SA-CCR's relief for excess collateral or negative value"] = None
    alpha: Annotated[Floats | None, "The multiple on RC + PFE"] = None
    margined_ead: Annotated[Floats | None, "The exposure as margined"] = None
    unmargined_ead: Annotated[Floats | None, "The exposure as if unmargined"] = None
    net_to_gross: Annotated[Floats | None, "Net over gross replacement cost, NGR"] = None
    collateral_held: Annotated[Floats | None, "The collateral that the methods of 2013 deduct"] = None


class ModelTerms(Table):
    stated_maturity: Annotated[Floats, "Effective maturity in years, where it does not come from the trades"]
    model_alpha: Annotated[Floats, "The multiple on a modelled exposure"]
    eepe: Annotated[Floats | None, "Effective expected positive exposure"] = None
    stressed_eepe: Annotated[Floats | None, "The same under the stress calibration"] = None
    current_exposure: Annotated[Floats | None, "Where the modelled profile starts"] = None


class ClearingTerms(Table):
    """Each is there if some set has it. `ead` is after both."""

    client_scalar: Annotated[Floats | None, "Rules of 2013: a member's scalar on its exposure to a client"] = None
    posted_margin: Annotated[Floats | None, "Initial margin at a CCP or member that the method leaves out"] = None


class MeasuredSets(NettingSets, Outcome, Breakdown, ModelTerms, ClearingTerms): ...


class AlphaAddOn(Table):
    measured_ead: Annotated[Floats, "The exposure before any transitional add-on"]
    transitional_add_on: Annotated[Floats | None, "The UK's transitional add-on, which ead includes"] = None


class ExposedSets(MeasuredSets, AlphaAddOn): ...


class DefaultRisk(Table):
    incurred_cva: Annotated[Floats, "Its share of the counterparty's incurred CVA"]
    kept_share: Annotated[Floats, "The share of ead that is left after incurred CVA"]
    exposure_value: Annotated[Floats, "ead less incurred CVA"]
    default_risk_weight: Annotated[Floats, "As a decimal"]
    rwa: Annotated[Floats, "Default-risk RWA"]


class WeightedSets(ExposedSets, DefaultRisk): ...


class Steps(Table):
    opens: Annotated[Mask, "It is its netting set's first point"]
    previous: Annotated[Floats, "The time of the point before, or zero"]


class OrderedProfiles(ExposureProfiles, Steps):
    """By netting set and time."""
