"""The sheets once they are linked. `book.sheets` says what each input column means, and a test holds the two in step.

Linking gives each date its `_years` from the reporting date, and each reference its row, or -1: `counterparty`,
`set`, `agreement`, `hedge` or `trade`. Where it works out more, the table before that is named `...Cells`.
"""

from typing import Annotated

from regcap.table import Dates, Floats, Ints, Labels, Mask, Table, Text


class Rows(Table):
    row: Annotated[Ints, "Its row in the input"]


class MarginTerms(Table):
    margined: Labels
    threshold: Floats
    mta: Floats
    vm_received: Floats
    vm_posted: Floats
    im_received: Floats
    im_posted: Floats
    remargin_days: Floats
    mpor_days: Floats
    illiquid: Mask
    disputes: Floats
    settlement_currency: Labels


class CounterpartyCells(Rows):
    id: Text
    counterparty_id: Text
    type: Labels
    name: Text
    sector: Labels
    rating: Labels
    cva_exemption: Labels
    lei: Text
    country: Labels
    group: Labels
    cva_reintegrated: Labels
    high_risk: Mask
    sovereign_rating: Labels
    scra_grade: Labels
    treated_as: Labels
    domestic_currency: Mask
    credit_approach: Labels
    default_risk_weight: Floats
    pd: Floats
    irb_lgd: Floats
    irb_expected_loss: Floats
    sales: Floats
    large_financial: Labels
    subordinated: Mask
    equivalent: Labels
    currency_funded: Labels
    reporting_class: Labels
    sme_owed: Floats
    infrastructure_project: Mask
    investment_grade: Labels
    incurred_cva: Floats
    alpha_add_on: Floats
    emir_status: Labels
    spread: Floats
    spread_vol: Floats
    lgd: Floats
    region: Labels
    entity: Labels


class CvaSector(Table):
    cva_sector: Annotated[Labels, "As stated, or else as its type implies"]


class CounterpartyRows(CounterpartyCells, CvaSector): ...


class NettingSetRows(Rows, MarginTerms):
    id: Text
    netting_set_id: Text
    counterparty_id: Labels
    counterparty: Ints
    fully_collateralised: Mask
    prompt_close_out: Labels
    clearing: Labels
    client_protection: Labels
    client_bears_ccp_loss: Mask
    ccp_retains_margin: Mask
    sold_options_paid: Mask
    trading_book: Mask
    margin_agreement_id: Labels
    agreement: Ints
    cva_exemption: Labels
    cva_reintegrated: Labels
    cva_method: Labels
    expected_ead: Floats
    peak_trades: Floats
    alpha_add_on: Floats
    ead: Floats
    maturity: Floats
    method: Labels
    transaction_type: Labels
    fair_valued: Labels
    trade_count: Floats
    notional: Floats
    mtm: Floats
    rc: Floats
    pfe: Floats
    ead_pre_crm: Floats
    underlying_class: Labels
    cross_product: Mask
    positive_mtm: Floats
    imm_current_exposure: Floats
    imm_eepe: Floats
    imm_stressed_eepe: Floats
    ead_without_model: Floats
    entity: Labels


class TradeCells(Rows):
    id: Text
    trade_id: Text
    netting_set_id: Labels
    set: Ints
    counterparty_id: Labels
    counterparty: Ints
    asset_class: Labels
    direction: Labels
    notional: Floats
    currency: Labels
    mtm: Floats
    end_date: Dates
    end_date_years: Floats
    maturity_date: Dates
    maturity_date_years: Floats
    trade_date: Dates
    trade_date_years: Floats
    start_date: Dates
    start_date_years: Floats
    notional_2: Floats
    currency_2: Labels
    underlying: Labels
    underlying_type: Labels
    underlying_rating: Labels
    option_type: Labels
    strike: Floats
    strike_2: Floats
    underlying_price: Floats
    exercise_date: Dates
    exercise_date_years: Floats
    first_exercise_date: Dates
    first_exercise_date_years: Floats
    digital_payoff: Floats
    attachment: Floats
    detachment: Floats
    hedging_set_type: Labels
    principal_exchanges: Floats
    next_reset_date: Dates
    next_reset_date_years: Floats
    leg: Labels
    notional_currency: Labels
    mtm_currency: Labels
    clearing: Labels
    margin_agreement_id: Labels
    agreement: Ints
    wrong_way: Mask
    credit_protection: Mask
    cva_hedge: Mask
    qualifying: Labels
    underlying_high_risk: Mask
    unpaid_premium: Floats
    cva_exemption: Labels
    cva_reintegrated: Labels
    entity: Labels
    product: Labels
    fixed_rate: Floats
    last_fixing: Floats
    float_frequency: Labels
    settlement_type: Labels
    fixed_legs: Labels
    leverage: Floats
    frequency: Labels
    float_spread: Floats
    fixed_rate_2: Floats
    float_spread_2: Floats
    last_fixing_2: Floats
    near_notional_2: Floats
    index_ratio: Floats
    call_holder: Labels


class TradeAmounts(Table):
    amount: Annotated[Floats, "notional, in the reporting currency"]
    amount_2: Annotated[Floats, "notional_2, in the reporting currency"]
    market_value: Annotated[Floats, "mtm, in the reporting currency"]
    schedule_rate: Annotated[Floats, "Turns the notionals of its schedule into the reporting currency"]


class TradeTimes(Table):
    float_period: Annotated[Floats, "Years between fixings"]
    end: Annotated[Floats, "E: years to the end of the referenced period"]
    maturity: Annotated[Floats, "M: years to the contract's last day"]
    original_maturity: Annotated[Floats, "Years from the trade date to the last day"]


class TradeRows(TradeCells, TradeAmounts, TradeTimes): ...


class ScheduleRows(Rows):
    trade_id: Labels
    trade: Ints
    date: Dates
    date_years: Floats
    notional: Floats
    leg: Labels


class Amount(Table):
    amount: Annotated[Floats, "Its notional or value, in the reporting currency"]


class HedgeCells(Rows):
    id: Text
    hedge_id: Text
    type: Labels
    notional: Floats
    end_date: Dates
    end_date_years: Floats
    currency: Labels
    counterparty_id: Labels
    counterparty: Ints
    relation: Labels
    sector: Labels
    rating: Labels
    direction: Labels
    instrument: Labels
    reference: Labels
    index_name: Labels
    cva_method: Labels
    spread: Floats
    spread_vol: Floats
    contract_spread: Floats
    cost: Floats
    entity: Labels


class Hedges(HedgeCells, Amount): ...


class IndexConstituents(Rows):
    hedge_id: Labels
    hedge: Ints
    sector: Labels
    rating: Labels
    weight: Floats
    counterparty_id: Labels
    counterparty: Ints


class Baskets(Rows):
    underlying: Labels
    weight: Floats
    rating: Labels
    name: Text


class FxRates(Rows):
    currency: Labels
    rate: Floats
    units_per_reporting: Floats


class CollateralCells(Rows):
    netting_set_id: Labels
    set: Ints
    margin_agreement_id: Labels
    agreement: Ints
    purpose: Labels
    side: Labels
    type: Labels
    value: Floats
    currency: Labels
    issuer_type: Labels
    rating: Labels
    end_date: Dates
    end_date_years: Floats
    bankruptcy_remote: Mask
    issuer_country: Labels
    government_agency: Mask


class CollateralRows(CollateralCells, Amount): ...


class MarginAgreements(Rows, MarginTerms):
    id: Text
    margin_agreement_id: Text


class DerivativeSize(Rows):
    month_end: Dates
    month_end_years: Floats
    long: Floats
    short: Floats
    total_assets: Floats
    internal_hedges: Floats
    entity: Labels


class RiskPositions(Rows):
    netting_set_id: Labels
    set: Ints
    category: Labels
    hedging_set: Labels
    position: Floats
    collateral: Mask
    trade_id: Labels
    trade: Ints


class ControlTotals(Rows):
    sheet: Text
    measure: Text
    value: Floats
    tolerance: Floats


class Answers(Rows):
    question: Text
    note: Text
