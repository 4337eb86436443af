"""The netting sets under the IRB approach: their classes, PD bands and parameters."""

from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

import numpy as np

from regcap.default_risk.tables import IrbWeights
from regcap.default_risk.weights import with_irb
from regcap.problems import Findings
from regcap.returns.rows import netting_sets as sets
from regcap.returns.run import Run, once
from regcap.returns.selections import Classes, Link, ResultColumn, Selection
from regcap.table import Floats, Labels, Mask, among, changed, constant, either, filled, first_label, relabel

_BANDS = (0, 0.15, 0.25, 0.5, 0.75, 2.5, 10, 100)  # per cent; each includes its lower bound, and the last is default
_SUB_BANDS = tuple(sorted((*_BANDS, 0.1, 1.75, 5, 20, 30)))
_CLASSES = {
    "sovereign": "central governments and central banks",
    "local_government": "regional governments and local authorities",
    "public_sector": "public sector entities",
    "institution": "institutions",
    "specialised_lending": "corporates, as specialised lending",
    "corporate_receivables": "corporates, as purchased receivables",
    "other_corporate": "other corporates",
    "residential": "retail, secured by homes",
    "revolving": "retail, revolving",
    "retail_receivables": "retail, as purchased receivables",
    "other_retail": "other retail",
}
_BROAD = {
    **dict.fromkeys(("local_government", "public_sector"), "public_body"),
    **dict.fromkeys(("specialised_lending", "corporate_receivables", "other_corporate"), "corporate"),
    **dict.fromkeys(("residential", "revolving", "retail_receivables", "other_retail"), "retail"),
}
_BROAD_CLASSES = {name: _CLASSES[name] for name in ("sovereign", "institution")}
_BROAD_CLASSES |= {
    "public_body": "local government and the public sector",
    "corporate": "corporates",
    "retail": "retail",
}

REPORTED: Selection = sets.irb & sets.present & ~sets.with_ccp


@once
def reported(run: Run) -> Mask:
    return REPORTED.mask(run, sets.ROWS)


@once
def exist(run: Run) -> bool:
    return bool(reported(run).any())


def _fraction(values: Floats) -> Floats:
    """Beside a given weight these are not checked, and so may be in another unit."""
    return np.where((values >= 0) & (values <= 1), values, np.nan)


@once
def _terms(run: Run) -> IrbWeights | None:
    """Of every set, where some have a given weight: what the formula would read, with no cap on maturity."""
    weighting, found = run.calculation.weighting, run.sets
    if not (reported(run) & among(weighting.sets.weighted_by, "given")).any():
        return None
    parties = weighting.obligors
    stated = changed(
        parties, pd=_fraction(parties.pd), irb_lgd=_fraction(parties.irb_lgd), sales=constant(np.nan, len(parties))
    )
    trial, never = replace(weighting, obligors=stated, irb_rows=np.arange(len(found))), constant(False, len(found))
    return with_irb(trial, run.book, found, found.average_maturity, never, run.rules, Findings()).irb


def _of_sets(run: Run, read: Callable[[IrbWeights], Floats | Mask]) -> Floats:
    weighting, given = run.calculation.weighting, _terms(run)
    found = np.array(read(given), dtype=float) if given else np.full(len(run.sets), np.nan)
    if weighting.irb:
        found[weighting.irb_rows] = read(weighting.irb)
    return np.where(reported(run), found, np.nan)


def _is_retail(run: Run) -> Mask:
    return among(run.book.counterparties.treated_as, "retail")[run.sets.counterparty]


@once
def _exposure_class(run: Run) -> Labels:
    parties = run.calculation.weighting.obligors
    own, stated, retail = parties.irb_class, parties.reporting_class, among(parties.treated_as, "retail")
    cases = [
        *((retail & among(stated, name), name) for name in ("residential", "revolving")),
        (retail & among(stated, "purchased_receivables"), "retail_receivables"),
        (retail, "other_retail"),
        *((among(own, name), name) for name in ("sovereign", "institution")),
        (among(own, "public_body") & among(parties.exposure_class, "local_government"), "local_government"),
        (among(own, "public_body"), "public_sector"),
        (among(stated, "specialised_lending"), "specialised_lending"),
        (among(stated, "purchased_receivables"), "corporate_receivables"),
    ]
    return first_label(cases, "other_corporate")[run.sets.counterparty]


def _is_advanced(run: Run) -> Mask:
    """Retail has no foundation approach."""
    return np.asarray((_of_sets(run, lambda found: found.is_advanced) == 1) | _is_retail(run))


def _lgd(run: Run) -> Floats:
    stated = run.book.counterparties.irb_lgd[run.sets.counterparty]
    found = np.where(_is_retail(run), _fraction(stated), _of_sets(run, lambda terms: terms.lgd))
    return (
        np.where(reported(run) & (filled(stated) == filled(_fraction(stated))), found, np.nan) if _terms(run) else found
    )


def _bands(title: str, bounds: tuple[float, ...]) -> Classes:
    """Numbered from 1, by the obligor's own PD."""
    words = [*(f"have a PD from {low:g}% to below {high:g}%" for low, high in pairwise(bounds)), "are in default"]

    def read(run: Run) -> np.ndarray:
        per_cent = np.round(100 * _of_sets(run, lambda found: found.stated_pd), 10)
        return np.where(filled(per_cent), np.searchsorted(bounds, per_cent, side="right"), 0)

    return sets.ROWS.classes(title, dict(enumerate(words, 1)), read)


def _amount(words: str, step: str, read: Callable[[Run], Floats]) -> ResultColumn:
    return sets.ROWS.amount(words, read, Link("netting_sets", step, lambda run: np.arange(len(run.sets))))


def lacking(run: Run, column: ResultColumn) -> Mask:
    return reported(run) & ~filled(column.of(run)) if exist(run) else reported(run)


@once
def pds_are_known(run: Run) -> bool:
    return not lacking(run, pd).any()


def has_capped_maturity(run: Run) -> bool:
    return bool((_of_sets(run, lambda found: found.uncapped_maturity) > maturity.of(run)).any())


def has_given_weights(run: Run) -> bool:
    return _terms(run) is not None


exposure_class = sets.ROWS.classes(
    "IRB class", {name: f"are with {words}" for name, words in _CLASSES.items()}, _exposure_class
)
broad_class = sets.ROWS.classes(
    "broad IRB class",
    {name: f"are with {words}" for name, words in _BROAD_CLASSES.items()},
    lambda run: relabel(_exposure_class(run), _BROAD),
)
advanced = sets.ROWS.flag("have the bank's own LGD", "have a supervisory LGD", _is_advanced)
band, sub_band = _bands("PD band", _BANDS), _bands("narrow PD band", _SUB_BANDS)
pd = _amount("the PD after its floor", "pd", lambda run: _of_sets(run, lambda found: either(found.pd, found.stated_pd)))
lgd = _amount("the LGD", "lgd", _lgd)
maturity = _amount("the maturity in years", "irb_maturity", lambda run: _of_sets(run, lambda found: found.irb_maturity))
