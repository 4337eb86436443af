"""The columns of a result's tables, in order. `make docs` writes docs/results.md from them and the docstrings."""

from typing import Annotated

from regcap.table import Dates, Floats, Ints, Labels, Mask, Table, Text


class Promised(str):
    """The meaning of a column that is public, and so must stay as it is."""

    # Annotated keeps a cache by equality, which would take a plain meaning in the same words for this one.
    def __eq__(self, other: object) -> bool:
        return self is other

    __hash__ = object.__hash__


class TradeKeys(Table):
    trade_id: Annotated[Text, Promised("Its id")]
    leg: Annotated[Labels, "What tells the rows of one trade apart"]
    netting_set_id: Annotated[Labels, Promised("Its netting set")]
    counterparty_id: Annotated[Labels, Promised("Its counterparty")]
    source_row: Annotated[Ints, Promised("Its row in the input")]
    source_sheet: Annotated[Labels | None, "Its sheet or file, if the trades came from several"] = None
    cva_status: Annotated[Labels, Promised("`in_scope`, `exempt` or `matured`")]
    cva_ground: Annotated[Labels, Promised("Its ground for exemption, which a reintegrated trade keeps")]


class TradeTerms(Table):
    asset_class: Annotated[Labels, "As entered, or as its product implies"]
    direction: Annotated[Labels, "The side that the bank is on"]
    notional: Annotated[Floats, "Before conversion to the reporting currency. Zero on a row that regcap split off"]
    currency: Annotated[Labels, "Of the trade"]
    mtm: Annotated[Floats, "Market value before conversion to the reporting currency"]
    trade_notional: Annotated[Floats, Promised("Notional in the reporting currency")]
    market_value: Annotated[Floats, Promised("Market value in the reporting currency")]
    start: Annotated[Floats, "S: years to the start of the referenced period, or zero"]
    end: Annotated[Floats, "E: years to its end"]
    maturity: Annotated[Floats, "M: years to the contract's last day"]


class TradeSteps(Table):
    leveraged_notional: Annotated[Floats | None, "Methods of 2013: `trade_notional` times any leverage"] = None
    risk_notional: Annotated[Floats | None, "Later methods: the notional after any schedule and leverage"] = None
    supervisory_duration: Annotated[Floats | None, "SA-CCR: SD, for rates and credit"] = None
    adjusted_notional: Annotated[Floats | None, "SA-CCR: d, the notional times any supervisory duration"] = None
    shift: Annotated[Floats | None, "SA-CCR: λ, which lifts an option's price and strike above zero"] = None
    volatility: Annotated[Floats | None, "SA-CCR: an option's supervisory volatility"] = None
    d1: Annotated[Floats | None, "SA-CCR: the argument of the normal distribution in an option's delta"] = None
    delta: Annotated[Floats | None, "SA-CCR: supervisory delta"] = None
    mpor: Annotated[Floats | None, "SA-CCR: margin period of risk, in business days"] = None
    maturity_factor: Annotated[Floats | None, "SA-CCR: MF"] = None
    effective_notional: Annotated[Floats | None, "SA-CCR: delta × d × MF"] = None
    supervisory_factor: Annotated[Floats | None, "SA-CCR: SF"] = None
    add_on_years: Annotated[Floats | None, "Mark-to-market and OEM: the maturity that sets the percentage"] = None
    percentage: Annotated[Floats | None, "Mark-to-market and OEM: the share of the notional that is added"] = None
    add_on: Annotated[Floats | None, "Mark-to-market and OEM: the trade's own add-on"] = None


class StatedTerms(Table):
    product: Annotated[Labels | None, "The kind of contract, if the book has this column"] = None
    entity: Annotated[Labels | None, "The company that booked it, likewise"] = None
    leverage: Annotated[Floats | None, "The factor on its rates or payoff, likewise"] = None
    float_frequency: Annotated[Labels | None, "How often it fixes, likewise"] = None
    first_exercise_date: Annotated[Dates | None, "Of a Bermudan swaption, likewise"] = None
    settlement_type: Annotated[Labels | None, "How it settles, likewise"] = None
    strike_2: Annotated[Floats | None, "Its second strike, likewise"] = None
    fixed_legs: Annotated[Labels | None, "A cross-currency swap's fixed legs, likewise"] = None


class TradeResults(TradeKeys, TradeTerms, TradeSteps, StatedTerms):
    """One row for each leg or risk position of a trade, matured ones too. Your own columns follow."""


class SetKeys(Table):
    netting_set_id: Annotated[Text, Promised("Its id; its trade's, if that stands alone")]
    counterparty_id: Annotated[Text, Promised("Its counterparty")]
    trades: Annotated[Ints, "The number of its live trades"]
    notional: Annotated[Floats, "Of its live trades"]
    entity: Annotated[Labels | None, "The company whose it is, if the book names any"] = None


class SetExposure(Table):
    method: Annotated[Labels, "The exposure method"]
    basis: Annotated[Labels, "What gave the exposure: the method, or the rule that overrides it"]
    margined: Annotated[Mask, "The counterparty must post variation margin"]
    market_value: Annotated[Floats, "V: the net market value of its trades"]
    collateral: Annotated[Floats, "C: collateral held less posted, after haircuts"]
    nica: Annotated[Floats, "Net independent collateral"]
    threshold: Annotated[Floats, "TH: the exposure below which no margin is called"]
    mta: Annotated[Floats, "Minimum transfer amount"]
    mpor: Annotated[Floats | None, "Margin period of risk, in business days"] = None
    net_to_gross: Annotated[Floats | None, "Mark-to-market: net over gross replacement cost"] = None
    collateral_held: Annotated[Floats | None, "Methods of 2013: the collateral that is deducted"] = None
    replacement_cost: Annotated[Floats, "RC: what its default would cost today"]
    add_on: Annotated[Floats, "The aggregate add-on"]
    multiplier: Annotated[Floats | None, "SA-CCR: the relief for excess collateral or negative value"] = None
    pfe: Annotated[Floats, "Potential future exposure"]
    eepe: Annotated[Floats | None, "Internal model: effective expected positive exposure"] = None
    alpha: Annotated[Floats | None, "The method's multiple on the exposure"] = None
    margined_ead: Annotated[Floats | None, "SA-CCR: the exposure as margined"] = None
    unmargined_ead: Annotated[Floats | None, "SA-CCR: the exposure as if unmargined"] = None
    cap_binds: Annotated[Mask, "A margined set takes its lower, unmargined exposure"]
    client_scalar: Annotated[Floats | None, "Rules of 2013: a clearing member's scalar, which `ead` is after"] = None
    posted_margin: Annotated[Floats | None, "Margin at a CCP that the method leaves out, and `ead` includes"] = None
    alpha_add_on: Annotated[Floats | None, "The UK's transitional add-on, which `ead` includes"] = None
    ead: Annotated[Floats, Promised("Exposure value, before incurred CVA")]
    incurred_cva: Annotated[Floats, "Its share of the counterparty's incurred CVA"]
    exposure_value: Annotated[Floats, Promised("Exposure value, after incurred CVA")]
    default_risk_weight: Annotated[Floats, "The weight on `exposure_value`"]
    rwa: Annotated[Floats, Promised("Default-risk RWA")]
    in_scope: Annotated[Mask, Promised("Some or all of it is in the CVA charge")]
    cva_ead: Annotated[Floats, Promised("The exposure that the CVA charge takes")]
    average_maturity: Annotated[Floats, "Notional-weighted, in years, before the floor"]


class SetCharge(Table):
    maturity: Annotated[Floats, Promised("Effective maturity, M, in years")]
    discount_factor: Annotated[Floats | None, "CVA formula: the supervisory discount factor, DF"] = None
    discounted_exposure: Annotated[Floats | None, "CVA formula: M × EAD × DF"] = None
    contribution: Annotated[Floats | None, "CVA formula and alternative: its Euler share of `cva_capital`"] = None


class SetFinancing(Table):
    liquidation_days: Annotated[Floats | None, "Financing: the liquidation period, T, in business days"] = None
    handed_over: Annotated[Floats | None, "Financing: ΣE, with margin posted"] = None
    received: Annotated[Floats | None, "Financing: ΣC, with margin held, as far as it is eligible"] = None
    security_add_on: Annotated[Floats | None, "Financing: the haircuts on securities"] = None
    currency_add_on: Annotated[Floats | None, "Financing under an agreement: the haircuts on currencies"] = None
    actual_haircut: Annotated[Floats | None, "Basel's haircut floors: ΣC / ΣE − 1, on net positions"] = None
    haircut_floor: Annotated[Floats | None, "Basel's haircut floors: the least that it may be"] = None
    unsecured: Annotated[Floats | None, "Financing: what is an unsecured loan, for failing that floor"] = None


class SetModels(Table):
    weighted_by: Annotated[Labels | None, "With models: `given`, `cleared`, `irb` or `standardised`"] = None
    pd: Annotated[Floats | None, "IRB: PD, after its floor"] = None
    irb_lgd: Annotated[Floats | None, "IRB: the LGD that counts"] = None
    irb_maturity: Annotated[Floats | None, "IRB: M, after its floor and caps"] = None
    asset_correlation: Annotated[Floats | None, "IRB: R"] = None
    maturity_adjustment: Annotated[Floats | None, "IRB: the maturity adjustment"] = None
    supporting_factor: Annotated[Floats | None, "For an SME or infrastructure; the weights include it"] = None
    standardised_exposure: Annotated[Floats | None, "With models: `exposure_value` without an exposure model"] = None
    standardised_weight: Annotated[Floats | None, "With models: the weight without IRB"] = None
    standardised_rwa: Annotated[Floats | None, "With models: their product, for the output floor"] = None


class SetResults(SetKeys, SetExposure, SetCharge, SetFinancing, SetModels):
    """One row for each netting set, and for each trade that stands alone. Your own columns follow."""


class PartyTotals(Table):
    counterparty_id: Annotated[Text, Promised("Its id")]
    name: Annotated[Text, "Its name"]
    type: Annotated[Labels, "Its type of counterparty"]
    sector: Annotated[Labels, "Its CVA sector, as stated or as its type implies"]
    rating: Annotated[Labels, "Its credit quality step, or unrated"]
    ead: Annotated[Floats, Promised("Exposure value, before incurred CVA")]
    exposure_value: Annotated[Floats, "Exposure value, after incurred CVA"]
    rwa: Annotated[Floats, Promised("Default-risk RWA")]
    cva_ead: Annotated[Floats, Promised("The exposure that the CVA charge takes")]


class PartySteps(Table):
    regulatory_cva: Annotated[Floats | None, "Advanced method: CVA by its formula"] = None
    cs01: Annotated[Floats | None, "Advanced method: the rise in that for one basis point of spread"] = None
    risk_weight: Annotated[Floats | None, "CVA formula: its risk weight, RW"] = None
    alpha: Annotated[Floats | None, "CVA formula: what its exposure is divided by"] = None
    discounted_exposure: Annotated[Floats | None, "CVA formula: the sum of M × EAD × DF"] = None
    scva: Annotated[Floats | None, "CVA formula: its stand-alone charge, SCVA"] = None
    snh: Annotated[Floats | None, "CVA formula: its single-name hedges, SNH"] = None
    hma: Annotated[Floats | None, "CVA formula: their misalignment, HMA"] = None


class PartyShare(Table):
    contribution: Annotated[
        Floats, Promised("Its Euler share of `cva_capital`. With the index hedges' shares, these add up exactly")
    ]


class StatedFacts(Table):
    pd: Annotated[Floats | None, "As entered, if the book has this column"] = None
    irb_lgd: Annotated[Floats | None, "Likewise"] = None
    sales: Annotated[Floats | None, "Likewise"] = None
    large_financial: Annotated[Labels | None, "Likewise"] = None
    subordinated: Annotated[Mask | None, "Likewise"] = None
    equivalent: Annotated[Labels | None, "Likewise"] = None
    sme_owed: Annotated[Floats | None, "Likewise"] = None
    investment_grade: Annotated[Labels | None, "Likewise"] = None
    entity: Annotated[Labels | None, "Likewise"] = None


class PartyResults(PartyTotals, PartySteps, PartyShare, StatedFacts):
    """One row for each counterparty. Your own columns follow."""


class HedgeTerms(Table):
    hedge_id: Annotated[Text, Promised("Its id")]
    method: Annotated[Text, "The CVA method that looked at it"]
    counterparty_id: Annotated[Text, "The counterparty that a single-name hedge covers"]
    is_index: Annotated[Mask, "It references an index"]
    relation: Annotated[Labels, "Of the reference name to the counterparty"]
    recognised: Annotated[Mask, Promised("It counts in the charge")]
    reason: Annotated[Labels, Promised("Why it does not")]
    notional: Annotated[Floats, "B, in the reporting currency"]
    maturity: Annotated[Floats, "M, in years"]


class HedgeSteps(Table):
    risk_weight: Annotated[Floats | None, "CVA formula: RW, after the scalar on an index"] = None
    discount_factor: Annotated[Floats | None, "CVA formula: the supervisory discount factor, DF"] = None
    correlation: Annotated[Floats, "r: between the reference name's spread and the counterparty's"]
    weighted: Annotated[Floats | None, "CVA formula: RW × M × B × DF, if it is recognised"] = None
    hma: Annotated[Floats | None, "CVA formula: its part of its counterparty's HMA, after pooling by name"] = None
    recognised_share: Annotated[Floats | None, "Advanced method: the share of its notional that is in VaR"] = None
    contribution: Annotated[Floats | None, "CVA formula: its Euler share of `cva_capital`"] = None


class HedgeResults(HedgeTerms, HedgeSteps):
    """One row for each hedge and each method that looked at it. Under a method that reads no hedges, it is empty and
    has only the promised columns and `counterparty_id`."""


class FinancingResults(Table):
    """One row for each row of `financing`, matured ones too. A run folder has this table if its book has any. Your own
    columns follow."""

    trade_id: Annotated[Text, Promised("Its id")]
    netting_set_id: Annotated[Text, Promised("Its netting set")]
    counterparty_id: Annotated[Text, Promised("Its counterparty")]
    source_row: Annotated[Ints, "Its row in the input"]
    cva_status: Annotated[Labels, Promised("`in_scope`, `exempt` or `matured`")]
    cva_ground: Annotated[Labels, "Its ground for exemption"]
    type: Annotated[Labels, "As entered"]
    trade_notional: Annotated[Floats, "Its cash; if its trade has none, its security if that is on the larger side"]
    market_value: Annotated[Floats, "What the bank handed over, less what it received"]
    maturity: Annotated[Floats, "Years to its end; for an open trade, its notice"]
    cash_amount: Annotated[Floats, "In the reporting currency"]
    security_id: Annotated[Labels, "As entered"]
    security_amount: Annotated[Floats, "In the reporting currency"]
    haircut: Annotated[Floats, "On the security, for its liquidation period; alone, with any currency mismatch"]
    counts: Annotated[Mask, "The security enters the formula: it was handed over or is eligible, and is not unsecured"]


class FundResults(Table):
    """One row for each default fund. A run folder has this table if its book has a fund. Your own columns follow."""

    fund_id: Annotated[Text, Promised("The CCP's id, with the fund's name or number if it has several")]
    counterparty_id: Annotated[Text, Promised("The CCP")]
    qualifying: Annotated[Mask, "The CCP is a qualifying one"]
    basis: Annotated[Labels, "The rule that gives its capital"]
    prefunded: Annotated[Floats, Promised("DF, in the reporting currency")]
    unfunded: Annotated[Floats, Promised("UC, in the reporting currency")]
    risk_capital: Annotated[Floats, "Its share of the CCP's hypothetical capital, before the floor"]
    capital: Annotated[Floats, "K, before any limit on the CCP's trades and funds together"]
    uncapped_rwa: Annotated[Floats, "12.5 × K"]
    rwa: Annotated[Floats, Promised("Its share of `default_fund_rwa`, after any limit")]


RESULTS: dict[str, type[Table]] = {
    "trades": TradeResults,
    "netting_sets": SetResults,
    "counterparties": PartyResults,
    "hedges": HedgeResults,
    "financing": FinancingResults,
    "default_funds": FundResults,
}
