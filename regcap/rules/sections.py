"""The parameters that a rule file may hold, with their types."""

from datetime import date
from typing import Annotated, Literal

from regcap.rules.parameters import Section

Fraction = Annotated[float, "fraction"]
Positive = Annotated[float, "positive"]
ByStep = Annotated[list[float], 6]  # credit quality steps 1 to 6
ByRating = Annotated[list[float], 7]  # unrated, then the six steps
ByGrade = Annotated[list[float], 2]  # investment grade; high yield and unrated
Triangle = list[list[Fraction]]  # a correlation matrix above its diagonal, row by row


class General(Section):
    rwa_multiple: Positive
    business_days: Positive


class Scope(Section):
    exemptions: list[str]
    excluded_types: list[str]
    excluded_clearing: list[str]
    client_needs_protection: bool
    excludes_credit_protection: bool
    sft_needs_fair_value: bool
    reintegration: bool
    fund_share: Fraction
    other_eea_countries: list[str]
    pension_transition_end: date


class MarkToMarket(Section):
    bands: list[float]
    add_ons: dict[str, list[float]]
    extended_add_ons: dict[str, list[float]]
    credit_add_ons: ByGrade
    reset_floor: Fraction
    gross_share: Fraction
    exempts_basis_swaps: bool
    caps_sold_protection: bool


class OriginalExposure2013(Section):
    percentages: dict[str, Annotated[list[float], 3]]
    netted_percentages: dict[str, Annotated[list[float], 3]]
    first_print_bands: list[float]


class OriginalExposure(Section):
    alpha: Positive
    percentages: dict[str, float]
    margined_factor: Fraction
    client_factor: Fraction


class StandardisedMethod(Section):
    beta: Positive
    multipliers: dict[str, float]


class InternalModel(Section):
    alpha: Positive
    alpha_floor: float
    horizon: Positive


class SaCcr(Section):
    alpha: Positive
    alpha_by_type: dict[str, Positive]
    multiplier_floor: Fraction
    duration_rate: Positive
    floor_days: float
    margined_scale: float
    factors: dict[str, float]
    credit_factors: ByStep
    unrated_credit_factor: float
    high_risk_credit_factor: float
    credit_index_factors: ByGrade
    weights_baskets: bool
    volatility_sets: Literal["as_ordinary", "per_driver", "either"]
    scales_volatility_notional: bool
    articles: dict[str, str]
    correlations: dict[str, Fraction]
    volatilities: dict[str, Positive]
    bucket_bounds: Annotated[list[float], 2]
    first_bucket_includes_bound: bool
    bucket_correlations: Annotated[list[Fraction], 2]
    commodity_sets: dict[str, str]
    hedging_set_factors: dict[str, float]
    tranche_delta: Annotated[list[float], 2]
    rate_shift: Literal["per_currency", "per_option"]
    rate_shift_threshold: Positive
    commodity_shift: float
    digital_spread: Positive
    unmargined_collateral: Literal["all", "independent"]
    shared_agreement_multiplier: Literal["allocated", "own_independent"]
    several_agreements: Literal["pooled", "separate"]
    sold_options_relief: Literal["single_trade", "netting_set"]
    caps_sold_protection: bool


class MarginPeriod(Section):
    floor_days: float
    clearing_floor_days: dict[str, float]
    extended_floor_days: float
    large_set_trades: float
    remargining_extends: bool
    disputes_allowed: float


class SimplifiedSaCcr(Section):
    margined_factor: Fraction
    client_factor: Fraction


class Collateral(Section):
    bands: list[float]
    debt_haircuts: dict[str, list[list[float]]]
    other_haircuts: dict[str, float]
    currency_mismatch: float
    holding_days: Positive
    unmargined_horizon: Literal["one_year", "longest_trade"]
    caps_unmargined_haircut: bool  # at 100%
    trading_book_only: list[str]


class Financing(Section):
    formula: Literal["gross", "diversified"]  # under a master netting agreement
    liquidation_days: dict[str, Positive]
    extended_days: Positive
    large_set_trades: float
    disputes_allowed: float
    zero_haircut: bool
    core_participants: list[str]
    net_share: Fraction
    least_share: Fraction
    presumed_immaterial: bool


class HaircutFloors(Section):
    exempt_types: list[str]
    bands: list[float]
    debt: dict[str, list[Fraction]]
    main_index_equity: Fraction
    other: Fraction


class DefaultRisk(Section):
    weights: dict[str, ByRating]
    by_sovereign: dict[str, ByRating]
    domestic_weights: dict[str, float]
    domestic_countries: list[str]
    short_term_years: float
    short_term_weights: dict[str, ByRating]
    short_term_maturity: Literal["residual", "original"]
    grade_weights: dict[str, Annotated[list[float], 2]]
    classes: dict[str, str]
    sovereign_floor: list[str]
    assessed_corporate_weights: ByGrade
    special_classes: list[str]
    special_weights: dict[str, float]
    defaulted_weight: float
    has_high_risk_class: bool
    high_risk_weight: float
    ccp_weights: dict[str, float]


class Clearing(Section):
    fund_method: Literal["hypothetical_capital", "concentration"]
    floor_weight: Fraction
    unfunded_weight: float
    combined_weight: Fraction
    non_qualifying_factor: Positive
    capped: bool
    retained_margin_years: Positive
    client_scalars: dict[str, Fraction]


class Countries(Section):
    home: list[str]
    equivalent: list[str]
    presumed_equivalent: list[str]
    public_sector_weight: float
    short_term_at_home: list[str]
    other_currency_shares: dict[str, Fraction]


class SupportingFactors(Section):
    currency: str
    sme_threshold: Positive
    sme: Fraction
    sme_above: Fraction
    infrastructure: Fraction


class Irb(Section):
    excluded_classes: list[str]
    scaling: Positive
    confidence: Fraction
    correlations: Annotated[list[Fraction], 2]
    decay: Positive
    slope: Annotated[list[float], 2]
    currency: str
    sales_range: Annotated[list[float], 2]
    size_adjustment: Fraction
    financial_multiple: Positive
    pd_floors: dict[str, Fraction]
    lgds: dict[str, Fraction]
    subordinated_lgd: Fraction
    wrong_way_lgd: Fraction
    lgd_floors: dict[str, Fraction]
    own_lgd_barred: list[str]
    own_lgd_sales_limit: Positive
    fixed_maturity: dict[str, Positive]
    longest_maturity: Positive
    cva_maturity: Positive
    cva_methods: list[str]
    cva_cap: Literal["must", "may"]
    cva_cap_covers_sft: bool


class OutputFloor(Section):
    final_share: Fraction
    corporate_weight: float
    corporate_pd: Fraction
    corporate_end: date
    alpha: Positive
    alpha_end: date


class Maturity(Section):
    floor_years: float
    collateralised_floor_days: dict[str, float]
    needs_collateral: list[str]
    needs_short_original: bool
    netted_floor_needs: Literal["nothing", "daily_revaluation", "daily_remargining"]
    daily_floor_days: float
    daily_floor_if_netted: bool


class Standardised(Section):
    quantile: Positive
    horizon: Positive
    rho: Fraction
    weights: ByStep
    unrated_weight: float
    high_risk_weight: float
    discount_rate: Positive
    pools_index_positions: bool
    instruments: list[str]


class Basic(Section):
    weights: dict[str, ByGrade]
    weights_by_type: dict[str, ByGrade]
    mixed_index_weights: ByGrade
    unlisted_multilateral_sector: str
    alpha: Positive
    alpha_by_type: dict[str, Positive]
    rho: Fraction
    beta: Fraction
    form: Literal["blend", "sum"]
    discount_scalar: Positive
    discount_rate: Positive
    discounts_exposure: bool
    hedge_correlations: dict[str, Fraction]
    index_scalar: float
    pools_index_positions: bool
    instruments: list[str]
    full_if_hedged: bool


class Alternative(Section):
    multiple: Positive
    covers: Literal["in_scope", "all"]
    exposure_methods: list[str]
    needs_permission: bool


class Advanced(Section):
    confidence: Fraction
    horizon_days: Positive
    multiplier: Positive
    average_days: Positive
    stress_days: Positive
    index_share: Fraction
    non_imm_limits: dict[str, Fraction]


class Sensitivity(Section):
    multiplier: Positive
    hedging_disallowance: Fraction
    merged_buckets: dict[str, str]
    rate_currencies: list[str]
    lists_reporting_currency: bool
    rate_weights: dict[str, float]
    rate_correlations: Triangle
    other_rate_weight: float
    inflation_correlation: Fraction
    rate_gamma: Fraction
    fx_weight: float
    euro_fx_weights: dict[str, float]
    fx_gamma: Fraction
    vega_weight: float
    spread_weights: dict[str, ByGrade]
    best_covered_bond_weight: float
    reference_other_weight: float
    spread_tenors: list[float]
    spread_correlations: dict[str, Fraction]
    spread_groups: dict[str, str]
    buckets_share_rows: bool
    spread_gamma: dict[str, dict[str, Fraction]]
    reference_groups: dict[str, str]
    reference_gamma: dict[str, dict[str, Fraction]]
    cross_quality_factor: Fraction
    index_quality_gamma: Fraction
    equity_weights: dict[str, Annotated[list[float], 2]]
    equity_gamma: dict[str, Fraction]
    commodity_weights: dict[str, float]
    commodity_gamma: Fraction
    shifts: dict[str, Positive]
    margin_period_days: dict[str, Positive]
    index_sector_share: Fraction


class Eligibility(Section):
    currency: str
    size_limits: dict[str, Annotated[list[float], 2]]
    breach_months: Annotated[list[float], 3]
    return_months: Positive
    nets_each_side: bool
    notional_limit: float
    notional_limit_inclusive: bool


class Transitional(Section):
    start: date
    legacy_exemptions: list[str]
    weights: dict[str, Fraction]
    phase: Annotated[list[float], 3]
    alpha_add_on_shares: dict[str, Fraction]
