"""The IRB weight of a sovereign, an institution or a corporate (CRR Art 153, 160 to 162; CRE31, CRE32)."""

import numpy as np
from scipy.special import ndtr, ndtri

from regcap.book.book import Book
from regcap.default_risk.entries import entries, rate_of, replacing, values
from regcap.default_risk.tables import IrbMaturity, IrbSteps, IrbTerms, IrbWeights, Obligors
from regcap.problems import Findings
from regcap.rules.ruleset import RuleSet
from regcap.rules.sections import Irb
from regcap.table import Floats, Ints, Labels, Mask, among, any_by, changed, either, filled, lookup, only

# The maturity adjustment divides by zero at a PD of 0.0003%. Below this PD it would make the weight rise as PD falls.
LEAST_PD = 1e-5


def terms(book: Book, obligors: Obligors, rows: Ints, rules: RuleSet) -> IrbTerms:
    """Of the netting sets in `rows`."""
    law, party = rules.irb, obligors.take(book.netting_sets.counterparty[rows])
    sales = _sales(book, party, law)
    advanced = filled(party.irb_lgd) & ~is_barred(party, sales, law)
    wrong_way = is_wrong_way_protection(book)[rows]
    own = advanced & ~wrong_way
    entry = replacing(lgd_entries(party, own, rules), (wrong_way, "irb.wrong_way_lgd"))
    return IrbTerms(
        irb_class=party.irb_class,
        stated_pd=party.pd,
        pd=np.maximum(party.pd, lookup(party.irb_class, law.pd_floors)),  # CRR Art 160(1); CRE32.4
        in_default=party.in_default,
        is_advanced=advanced,
        stated_lgd=party.irb_lgd,
        lgd_entry=entry,
        own_lgd=own,
        lgd=np.where(own, np.fmax(party.irb_lgd, values(rules, entry)), values(rules, entry)),
        best_estimate=party.irb_expected_loss,
        small_sales=np.where(sales < law.sales_range[1], sales, np.nan),
        is_large_financial=among(party.large_financial, "yes") & among(party.irb_class, "institution", "financial"),
    )


def _sales(book: Book, party: Obligors, law: Irb) -> Floats:
    """A corporate's, in the currency of the rules."""
    if not (stated := filled(party.sales) & among(party.irb_class, "corporate", "financial")).any():
        return np.full(len(party), np.nan)
    return np.where(stated, party.sales / rate_of(law.currency, book, "the limit on a small company's sales"), np.nan)


def is_barred(party: Obligors, sales: Floats, law: Irb) -> Mask:
    """From an own estimate of LGD: financials and large corporates (CRR Art 151(8); CRE30.34)."""
    if "own_lgd_barred" not in law:
        return np.zeros(len(party), dtype=bool)
    return np.asarray(among(party.irb_class, *law.own_lgd_barred) | (sales > law.own_lgd_sales_limit))


def lgd_entries(party: Obligors, own: Mask, rules: RuleSet) -> Labels:
    """The supervisory LGD (CRR Art 161(1); CRE32.6, 32.7), or the floor on an own one (Art 161(4); CRE32.16)."""
    senior = entries(rules, "irb.lgds", party.irb_class)
    supervisory = only(replacing(senior, (party.subordinated, "irb.subordinated_lgd")), ~own)
    return replacing(supervisory, (own, entries(rules, "irb.lgd_floors", party.irb_class)))


def is_wrong_way_protection(book: Book) -> Mask:
    """A credit derivative with specific wrong-way risk, whose exposure is the whole loss (CRR Art 291(5))."""
    sets, trades = book.netting_sets, book.trades
    if not sets.wrong_way.any():
        return sets.wrong_way
    return np.asarray(sets.wrong_way & any_by(trades.set, among(trades.asset_class, "credit"), len(sets)))


def maturity(
    advanced: Mask, kind: Labels, average: Floats, floor: Floats, bears_cva: Mask, book: Book, law: Irb
) -> IrbMaturity:
    """Fixed under the foundation approach (CRR Art 162(1); CRE32.44), else calculated (Art 162(2); CRE32.46)."""
    fixes = "fixed_maturity" in law and book.settings.foundation_maturity == "fixed"
    fixed = only(kind, ~advanced & fixes)
    found = np.minimum(np.maximum(average, floor), law.longest_maturity)
    if filled(fixed).any():
        found = either(lookup(fixed, law.fixed_maturity), found)
    return IrbMaturity(
        fixed_maturity=fixed,
        irb_average_maturity=average,
        irb_maturity_floor=floor,
        uncapped_maturity=found,
        bears_cva=bears_cva,
        irb_maturity=np.where(bears_cva, np.minimum(found, law.cva_maturity), found) if bears_cva.any() else found,
    )


def weights(found: IrbTerms, years: IrbMaturity, rules: RuleSet) -> IrbWeights:
    """CRR Art 153(1); CRE31.5. An exposure in default takes only its loss beyond the best estimate (CRE31.3)."""
    law = rules.irb
    share = (1 - np.exp(-law.decay * found.pd)) / (1 - np.exp(-law.decay))
    correlation = asset_correlation(found, share, law)
    slope = (law.slope[0] - law.slope[1] * np.log(np.maximum(found.pd, LEAST_PD))) ** 2
    adjustment = np.maximum((1 + (years.irb_maturity - 2.5) * slope) / (1 - 1.5 * slope), 0)
    stressed = ndtr((ndtri(found.pd) + np.sqrt(correlation) * ndtri(law.confidence)) / np.sqrt(1 - correlation))
    performing = found.lgd * np.maximum(stressed - found.pd, 0) * adjustment
    defaulted = np.where(found.is_advanced, np.maximum(found.lgd - found.best_estimate, 0), 0.0)
    capital = np.where(found.in_default, defaulted, performing)
    steps = IrbSteps(
        pd_share=share,
        asset_correlation=correlation,
        maturity_slope=slope,
        maturity_adjustment=adjustment,
        stressed_pd=stressed,
        irb_capital=capital,
        irb_weight=rules.general.rwa_multiple * capital * np.where(found.in_default, 1, law.scaling),
    )
    return IrbWeights.joined(found, years, steps)


def asset_correlation(found: IrbTerms, share: Floats, law: Irb) -> Floats:
    """Lower for a small company (CRR Art 153(4); CRE31.8), and higher for some financials (Art 153(2); CRE31.7)."""
    (least, most), (low, high) = law.sales_range, law.correlations
    smallness = either((most - np.maximum(found.small_sales, least)) / (most - least), 0.0)
    correlation: Floats = low * share + high * (1 - share) - law.size_adjustment * smallness
    return np.where(found.is_large_financial, correlation * law.financial_multiple, correlation)


def check(book: Book, obligors: Obligors, used: Mask, rules: RuleSet, findings: Findings) -> None:
    """`used` has the counterparties that the formula weights."""
    law, pd, own = rules.irb, obligors.pd, filled(obligors.irb_lgd)
    barred = own & is_barred(
        obligors, _sales(book, changed(obligors, sales=np.where(used, obligors.sales, np.nan)), law), law
    )
    for rows, column, message, remedy in (
        ((pd < 0) | (pd > 1), "pd", "the PD is not between 0 and 100%", "Write 1.5% as 0.015 or with its percent sign"),
        (
            (obligors.irb_lgd < 0) | (obligors.irb_lgd > 1),
            "irb_lgd",
            "the LGD is not between 0 and 100%",
            "Write 45% as 0.45 or with its percent sign",
        ),
        (obligors.sales < 0, "sales", "sales are negative", "Enter its group's annual sales"),
        (
            obligors.in_default & own & ~barred & ~filled(obligors.irb_expected_loss),
            "irb_expected_loss",
            "a counterparty in default with its own LGD has no best estimate of loss",
            "Enter it",
        ),
        (
            among(obligors.treated_as, "retail"),
            "treated_as",
            "regcap has no IRB formula for retail exposures",
            "Enter default_risk_weight from your IRB system",
        ),
    ):
        findings.error(obligors, used & rows, column, message, remedy)
    findings.raise_errors()
    _ask(obligors, used, barred, rules, findings)
    _ask_about_classes(book, obligors, used, findings)


def _ask(obligors: Obligors, used: Mask, barred: Mask, rules: RuleSet, findings: Findings) -> None:
    limited = filled(obligors.irb_lgd) & among(obligors.irb_class, "corporate") & ("own_lgd_barred" in rules.irb)
    for kind, rows, column, message, remedy in (
        (
            "in_default",
            obligors.in_default,
            "pd",
            "a PD of 100% puts the counterparty in default, so its expected loss takes the place of its weight",
            "If you meant 1%, write 0.01 or 1%",
        ),
        (
            "pd_in_percent",
            (obligors.pd >= 0.5) & ~obligors.in_default,
            "pd",
            "the PD is 50% or more, and was used as it stands",
            "Write 0.5% as 0.005 or with its percent sign",
        ),
        (
            "large_financial",
            among(obligors.irb_class, "institution", "financial") & ~filled(obligors.large_financial),
            "large_financial",
            "a financial entity was taken to be regulated and not large, so its correlation is not raised",
            "Set large_financial to yes or no",
        ),
        (
            "own_lgd_barred",
            barred,
            "irb_lgd",
            f"{rules.name} allows no own LGD for a financial or a large corporate, so the foundation approach was used",
            "Clear irb_lgd",
        ),
        (
            "no_sales",
            limited & ~filled(obligors.sales),
            "sales",
            "a corporate with its own LGD has no sales, and was taken to be below the size at which that is barred",
            "Enter its group's annual sales",
        ),
    ):
        findings.ask_rows(kind, obligors, used & rows, column, message, remedy)


def _ask_about_classes(book: Book, obligors: Obligors, used: Mask, findings: Findings) -> None:
    financial = among(obligors.irb_class, "financial")
    for kind, rows, column, message, remedy in (
        (
            "financial_corporate",
            financial & among(obligors.type, "corporate") & ~among(obligors.large_financial, "yes"),
            "sector",
            "a corporate in the financial sector was taken to be a financial entity under IRB, as it is for CVA",
            "Set its type to other_financial, or correct its sector",
        ),
        (
            "irb_special_class",
            filled(obligors.special_class),
            "treated_as",
            "this class has its 0% only under the standardised approach, so the IRB weight was used",
            "Set credit_approach to standardised if you have that permission (CRR Art 150), or else clear treated_as",
        ),
        (
            "zero_sales",
            (book.counterparties.sales == 0) & (financial | among(obligors.irb_class, "corporate")),
            "sales",
            "sales of 0 were taken as not known, so they give no relief for a small company",
            "Enter its group's annual sales, or leave the cell blank",
        ),
    ):
        findings.ask_rows(kind, obligors, used & rows, column, message, remedy)


def ask_about_tiny_pds(obligors: Obligors, party: Ints, found: IrbWeights, findings: Findings) -> None:
    guarded = (found.pd > 0) & ((found.pd < LEAST_PD) | (found.maturity_adjustment == 0))
    findings.ask_rows(
        "tiny_pd",
        obligors,
        any_by(party, guarded, len(obligors)),
        "pd",
        f"the maturity adjustment fails at so low a PD, so it was taken at a PD of at least {LEAST_PD:.3%}, and as no "
        "less than zero",
        "Enter default_risk_weight if your IRB system does otherwise",
    )
