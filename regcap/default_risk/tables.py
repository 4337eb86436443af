"""The steps from a counterparty's facts to each netting set's default-risk weight."""

from dataclasses import dataclass
from typing import Annotated

from regcap.book.tables import Counterparties
from regcap.table import Floats, Ints, Labels, Mask, Table


class Classification(Table):
    exposure_class: Annotated[Labels, "Under the standardised approach"]
    special_class: Annotated[Labels, "One with a flat weight, which the rule set honours"]
    step: Annotated[Ints, "The credit quality step that counts; 0 is unrated"]
    sovereign_step: Annotated[Ints, "That of its central government"]
    abroad: Annotated[Mask, "It is in a third country"]
    unrecognised: Annotated[Mask, "That country is not equivalent"]
    irb_class: Annotated[Labels, "sovereign, public_body, institution, financial or corporate"]
    is_irb: Annotated[Mask, "It is under the IRB approach, by its PD or by a given weight"]
    by_pd: Annotated[Mask, "The IRB formula gives its weight"]
    in_default: Mask


class Obligors(Counterparties, Classification): ...


class CurrencyShares(Table):
    own_currency: Annotated[Floats, "The share of the set that counts as in the counterparty's own currency"]
    other_currency: Annotated[Floats, "The share that counts as in another Member State's"]


class TableWeights(Table):
    exposure_class: Labels
    table_entry: Annotated[Labels, "The path of the rule parameter that gives table_weight"]
    table_weight: Floats
    own_currency_entry: Annotated[Labels, "Likewise for the weight in its own currency, where that is claimed"]
    other_currency_entry: Annotated[Labels, "Likewise for the share of the weight in another Member State's"]
    class_weight: Annotated[Floats, "table_weight, after any relief by currency"]


class StandardisedWeights(CurrencyShares, TableWeights): ...


class SupportingFactors(Table):
    sme_owed: Annotated[Floats, "In the currency of the threshold; blank if it takes no SME factor"]
    sme_factor: Floats
    is_infrastructure: Mask
    supporting_factor: Annotated[Floats, "The SME factor times that for infrastructure"]


class IrbTerms(Table):
    irb_class: Labels
    stated_pd: Floats
    pd: Annotated[Floats, "After the floor"]
    in_default: Mask
    is_advanced: Annotated[Mask, "The bank's own LGD counts"]
    stated_lgd: Floats
    lgd_entry: Annotated[Labels, "The path of the rule parameter that sets the LGD, or floors an own one"]
    own_lgd: Annotated[Mask, "lgd is the bank's, after any floor"]
    lgd: Floats
    best_estimate: Annotated[Floats, "Of the loss on an exposure in default"]
    small_sales: Annotated[Floats, "In the currency of the rules; blank if it takes no size adjustment"]
    is_large_financial: Mask


class IrbMaturity(Table):
    fixed_maturity: Annotated[Labels, "The kind of transaction, where the rules fix the maturity"]
    irb_average_maturity: Annotated[Floats, "Over all its trades, in years"]
    irb_maturity_floor: Floats
    uncapped_maturity: Annotated[Floats, "Fixed, or else between the floor and five years"]
    bears_cva: Annotated[Mask, "It takes the cap for sets that bear the CVA charge"]
    irb_maturity: Annotated[Floats, "M"]


class IrbSteps(Table):
    pd_share: Annotated[Floats, "The share of the lower correlation"]
    asset_correlation: Annotated[Floats, "R"]
    maturity_slope: Annotated[Floats, "b"]
    maturity_adjustment: Annotated[Floats, "MA"]
    stressed_pd: Annotated[Floats, "The default rate at the confidence level"]
    irb_capital: Annotated[Floats, "K"]
    irb_weight: Floats


class IrbWeights(IrbTerms, IrbMaturity, IrbSteps):
    """Only the netting sets that the formula weights."""


class Choice(Table):
    weighted_by: Annotated[Labels, "given, cleared, irb or standardised"]
    is_irb: Annotated[Mask, "It is reported under the IRB approach"]
    cleared_weight: Annotated[Floats, "Of a trade exposure to a qualifying CCP; blank for any other set"]
    standardised_weight: Annotated[Floats, "The weight if the bank had no IRB approach"]
    default_risk_weight: Floats


class SetWeights(StandardisedWeights, SupportingFactors, Choice): ...


@dataclass(frozen=True)
class Weighting:
    obligors: Obligors
    sets: SetWeights
    irb_rows: Ints  # the netting sets that `irb` describes
    irb: IrbWeights | None = None


class WithoutModels(Table):
    """What the output floor compares with."""

    remeasured: Annotated[Mask, "A formula measured it in place of the internal model"]
    still_modelled: Annotated[Mask, "A model measured it, and the book lacks what a formula needs"]
    takes_relief: Annotated[Mask, "It takes the transitional weight of an unrated corporate"]
    standardised_exposure: Annotated[Floats, "After incurred CVA"]
    standardised_weight: Floats
    standardised_rwa: Floats
    alpha_relief: Annotated[Floats, "What standardised_rwa would gain without the transitional alpha"]
