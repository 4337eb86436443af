"""Where the law is silent or unclear: the readings that a bank may choose, and those that are fixed."""

from regcap.book.columns import Column, choice
from regcap.book.vocabulary import plain


def _interpretation(name: str, question: str, **readings: str) -> tuple[Column, dict[str, str]]:
    return choice(name, plain(*readings), question), readings


# The first reading of each is the default.
_INTERPRETATIONS = (
    _interpretation(
        "day_count",
        "Years between two dates",
        anniversary="Whole anniversaries plus the elapsed share of the next year",
        act_365="Days divided by 365",
    ),
    _interpretation(
        "fx_notional",
        "Notional of a two-leg FX trade",
        foreign_leg="The foreign leg; the larger if both are foreign",
        larger_leg="The larger leg",
    ),
    _interpretation(
        "caps_and_floors",
        "A cap or a floor in SA-CCR",
        one_option="One option, exercised at its last fixing",
        caplets="One option for each period that is still to be fixed",
    ),
    _interpretation(
        "cross_currency_swaps",
        "The material risk drivers of a cross-currency swap",
        fx_only="The exchange rate alone",
        with_rates="The exchange rate, and the interest rate of each fixed leg",
    ),
    _interpretation(
        "remaining_maturity",
        "Remaining maturity, for effective maturity and the add-on bands",
        maturity_date="To maturity_date",
        end_date="To end_date",
    ),
    _interpretation(
        "maturity_floor",
        "Effective maturity when every trade ends within the floor",
        floor="The floor beats the cap at the longest trade",
        longest_trade="The cap at the longest trade beats the floor",
    ),
    _interpretation(
        "several_netting_sets",
        "Several netting sets of one counterparty, in the standardised charge",
        per_set="Sum M × EAD × DF over the sets, then treat it as one name",
        pooled="One summed EAD and one notional-weighted M",
    ),
    _interpretation(
        "incurred_cva_deduction",
        "Incurred CVA",
        default_risk="Lowers the default-risk exposure, pro rata over the sets; never the EAD in the CVA charge",
        both="Also lowers the EAD in the CVA charge",
    ),
    _interpretation(
        "alternative_multiple",
        "The alternative approach of 2013",
        total="CVA RWA is the whole multiple of the default-risk RWA",
        increment="The multiple includes the default-risk RWA, so CVA RWA is one less",
    ),
    _interpretation(
        "alternative_scalar",
        "The UK's transitional scalar, with the alternative approach",
        applied="It lowers this charge like any other",
        not_applied="CVA RWA stays equal to the counterparty-risk RWA",
    ),
    _interpretation(
        "modelled_margin",
        "Initial margin posted for cleared trades, under IMM",
        in_profile="The expected exposure includes it",
        added="The expected exposure leaves it out, so it is added, times alpha",
    ),
    _interpretation(
        "client_scalar",
        "A clearing member's exposure to its client, under the methods of 2013",
        none="Not scaled",
        applied="Scaled for the set's mpor_days, or for five days if that is blank",
    ),
    _interpretation("ngr_without_gains", "Net-to-gross ratio when no trade has a positive value", one="1", zero="0"),
    _interpretation(
        "commodity_add_ons",
        "Mark-to-market add-ons for commodities",
        standard="Table 1",
        extended_ladder="Table 2, for banks on the extended maturity ladder",
    ),
    _interpretation(
        "written_options",
        "Written options under the methods of 2013",
        netted_only="No exposure when alone; the add-on applies inside a netting set",
        never="No add-on anywhere",
        always="The add-on applies everywhere",
    ),
    _interpretation(
        "sold_protection",
        "Mark-to-market add-on for credit protection sold",
        full="The full percentage",
        zero="None: the swaps do not close out on the buyer's insolvency",
    ),
    _interpretation(
        "posted_collateral",
        "Collateral posted, in the mark-to-market method",
        replacement_cost="A claim under the netting agreement, which raises net replacement cost (EBA Q&A 2013_206)",
        own_asset="An asset of its own, outside the exposure",
    ),
    _interpretation(
        "oem_2013_maturity",
        "Maturity of rate contracts in the original exposure method of 2013",
        original="Original, from trade_date; a started year counts whole",
        residual="Residual; a started year counts whole",
    ),
    _interpretation(
        "oem_2013_table",
        "Table 3 of the original exposure method of 2013",
        corrected="As corrected: one year, two years, then each further year",
        first_print="As first printed: one year, five years, then over five years",
    ),
    _interpretation(
        "oem_maturity",
        "Maturity in the revised original exposure method",
        residual="Residual",
        original="Original, from trade_date",
    ),
    _interpretation(
        "margin_cap_collateral",
        "Collateral in the unmargined exposure that caps a margined one",
        rules="As the rule set has it: all under Basel, independent only in the EU and UK",
        all="All collateral",
        independent="Independent collateral only",
    ),
    _interpretation(
        "dispute_doubling",
        "Margin period after repeated disputes, when margin is not called daily",
        whole="The whole floor doubles, with the days between calls",
        base="The floor for daily margining doubles; the days between calls do not",
    ),
    _interpretation(
        "rate_buckets",
        "Maturity buckets of one currency in SA-CCR",
        offset="Partial offset between buckets",
        no_offset="Absolute values are added",
    ),
    _interpretation(
        "volatility_sets",
        "Volatility trades in SA-CCR under CRR3, whose Art 277a(2) has both readings",
        as_ordinary="Their hedging sets are built like the ordinary ones",
        per_driver="They share a hedging set only on one risk driver",
    ),
    _interpretation(
        "other_risks",
        "Asset class other, where the method has no such class",
        refuse="Refused",
        commodity="Measured as an other commodity",
    ),
    _interpretation(
        "protection_exposure",
        "Bought protection recognised as credit risk mitigation",
        zero="No counterparty exposure",
        included="Measured like any other trade",
    ),
    _interpretation(
        "sft_cva_risk",
        "CVA risk of securities financing transactions",
        material="Material, so in scope",
        immaterial="Not material, so out of scope",
    ),
    _interpretation(
        "mixed_currencies",
        "A government's netting set that is only partly in a favoured currency",
        highest="The whole set takes the highest weight of any of its trades",
        pro_rata="Its trades' weights are averaged by notional",
    ),
    _interpretation(
        "foundation_maturity",
        "Maturity under the foundation IRB approach, where the rules fix one",
        fixed="The fixed maturity",
        calculated="Calculated, by the bank's choice or its supervisor's",
    ),
    _interpretation(
        "irb_maturity_cap",
        "IRB maturity of a set that bears the CVA charge, where the cap is the bank's option",
        uncapped="Not capped",
        capped="Held to one year",
    ),
    _interpretation(
        "unrated_corporate_relief",
        "The output floor's transitional weight for unrated corporates with a low PD",
        taken="Taken",
        not_taken="Not taken",
    ),
    _interpretation(
        "development_banks",
        "The sector of a development bank with none stated, in Table 1 of CRR Art 384",
        listed_only="Sovereign if Art 117(2) or 118 lists it, and otherwise financial",
        all="Sovereign, listed or not",
    ),
    _interpretation(
        "hedge_mismatch",
        "Several indirect hedges of one counterparty on one reference name, in BA-CVA's mismatch term",
        by_reference="They are one hedge, so splitting it into tickets changes nothing",
        by_ticket="Each row is a hedge, and is squared alone; this is the lower reading",
    ),
    _interpretation(
        "spread_buckets",
        "SA-CVA counterparty-spread buckets that share a row of CRR Art 383r",
        merged="One bucket, as under Basel; this is usually the lower reading",
        apart="Separate buckets, correlated at 100%",
    ),
    _interpretation(
        "ba_cva_components",
        "The unhedged component of full BA-CVA in the returns",
        before_scalar="Both components are shown before the discount scalar",
        literal="The unhedged component includes the discount scalar, as CRR Art 384(3) defines it",
    ),
    _interpretation(
        "ba_cva_terms",
        "The systematic and idiosyncratic components in C 25.01, EU CVA 1 and OF 25.02",
        bare="The sum of SCVA and the root of its summed squares, before rho",
        with_rho="The roots of the two terms of the formula, so with rho",
    ),
    _interpretation(
        "ba_cva_terms_scope",
        "The trades behind those components in C 25.01",
        in_scope="Those in scope, as in EU CVA 1",
        with_exempt="The exempt ones too",
    ),
    _interpretation(
        "cva_exposure_column",
        "The exposure value in column 0010 of C 25.01",
        net="Net of incurred CVA, as for default risk",
        gross="Gross of it, as in the CVA charge",
    ),
    _interpretation(
        "incurred_cva_column",
        "The incurred CVA in column 0040 of C 25.01",
        in_scope="That of the counterparties in scope",
        all="That of every counterparty",
    ),
    _interpretation(
        "cva_subsets",
        "Derivatives, reintegrated trades and repos in rows 0020, 0030 and 0130 of C 25.01",
        alone="A fresh calculation on those trades alone",
        added="What they add to the charge on the other trades",
    ),
)
INTERPRETATIONS = tuple(column for column, _ in _INTERPRETATIONS)
READINGS = {column.name: readings for column, readings in _INTERPRETATIONS}

# Readings with no sensible alternative. The report prints those that mattered, like the others.
CONVENTIONS = {
    "effective_maturity": (
        "Effective maturity without IMM",
        "Per netting set, weighted by notional in the reporting currency; no five-year cap",
    ),
    "part_exempt": (
        "A netting set with some trades exempt",
        "Its CVA EAD is measured again on the trades in scope, with all of its collateral",
    ),
    "part_exempt_maturity": (
        "IRB maturity of a netting set with some trades exempt",
        "Over all its trades, and without the cap for sets that bear the CVA charge",
    ),
    "financing": (
        "Securities financing",
        "Its notional is the cash leg, and its market value what was handed over less what was received. An agreement "
        "takes the longest liquidation period of its trades",
    ),
    "matured": ("A trade that ends on or before the reporting date", "Matured: counted, and not measured"),
    "legs": (
        "A trade with several legs",
        "Counts once, at its largest notional; outside SA-CCR it takes its largest add-on",
    ),
    "schedules": (
        "A notional that changes",
        "Rates and credit take its average over what is left of the referenced period; other classes, the methods "
        "of 2013, effective maturity and the returns take today's",
    ),
    "metals": ("Gold, silver, platinum or palladium booked as a currency", "A commodity, at the value of the metal"),
    "wrong_way": (
        "Specific wrong-way risk",
        "Its own netting set, uncollateralised, valued at the issuer's default with no recovery",
    ),
    "shared_agreement": (
        "One margin agreement over several netting sets",
        "Collateral held goes to the sets in the money, and collateral posted to those out of it, pro rata",
    ),
    "posted_margin": (
        "Initial margin posted for cleared trades, under a method that has no place for it",
        "Added to the exposure, with no alpha, unless it is bankruptcy-remote",
    ),
    "default_fund_2013": (
        "A qualifying CCP's default fund, under the rules of 2013",
        "By the CCP's own figures if k_cm is given; otherwise together with the trades, at most 20% of their exposure",
    ),
    "unrecognised_hedge": ("A hedge that the rule set does not recognise", "Left out, and listed with the reason"),
    "post_only": (
        "A one-way agreement under which only the bank posts",
        "Unmargined. Basel counts the margin posted; the EU and UK formula takes independent collateral only",
    ),
    "by_type": (
        "A reduced alpha, and the pension weight",
        "Follow the counterparty's type, whatever its sector; a stated emir_status decides alpha",
    ),
    "alpha_add_on": (
        "The transitional alpha add-on",
        "Raises the default-risk exposure, not the EAD in the CVA charge",
    ),
}
