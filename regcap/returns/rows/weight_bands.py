"""Standardised exposure by class and weight. A netting set that is partly in a relieved currency has several rows."""

import numpy as np

from regcap.default_risk.entries import values
from regcap.returns.rows import netting_sets as sets
from regcap.returns.run import Run, once
from regcap.returns.selections import Link, ResultRows
from regcap.table import Floats, Ints, Labels, Mask, Table, among, either, filled, first_label, spread

WEIGHTS = (0, 2, 4, 10, 20, 50, 70, 75, 100, 150)  # per cent
OTHER_WEIGHT = -1
CLASSES = {
    "sovereign": "central governments and central banks",
    "local_government": "regional governments and local authorities",
    "public_sector": "public sector entities",
    "development_bank": "multilateral development banks",
    "international_organisation": "international organisations",
    "institution": "institutions",
    "corporate": "corporates",
    "retail": "retail",
    "short_term": "names with a short-term credit assessment",
    "other": "names in default or of high risk",
}
_PUBLIC = ("local_government", "public_sector")


class WeightedParts(Table):
    set: Ints
    share: Floats
    weight: Floats


@once
def parts(run: Run) -> WeightedParts:
    """Weights are before any supporting factor, unless the bank gave them."""
    found, size = run.calculation.weighting.sets, len(run.sets)
    by_rule, plain = among(found.weighted_by, "standardised"), found.table_weight
    own, other = found.own_currency * filled(found.own_currency_entry) * by_rule, found.other_currency * by_rule
    weights = [
        np.where(by_rule, plain, run.sets.default_risk_weight),
        np.fmin(values(run.rules, found.own_currency_entry), plain),
        plain * either(values(run.rules, found.other_currency_entry), 1.0),
    ]
    every = WeightedParts(
        set=np.tile(np.arange(size), 3),
        share=np.concatenate([1 - own - other, own, other]),
        weight=np.concatenate(weights),
    )
    return every.take((every.share > 0) & ~found.is_irb[every.set])


def _weight(run: Run) -> Ints:
    per_cent = np.round(100 * parts(run).weight, 8)
    return np.where(np.isin(per_cent, WEIGHTS), per_cent, OTHER_WEIGHT).astype(int)


def classes_of_sets(run: Run) -> Labels:
    """A public body keeps its own class when it takes its government's weight."""
    parties, party = run.calculation.weighting.obligors, run.sets.counterparty
    entry, kind = run.calculation.weighting.sets.table_entry, parties.exposure_class
    cases = [
        (among(parties.reporting_class, "international_organisation"), "international_organisation"),
        (among(parties.special_class, "retail"), "retail"),
        (among(parties.special_class, "ecb"), "sovereign"),
        *((among(parties.type, name) & among(kind, "sovereign"), name) for name in _PUBLIC),
        (
            among(parties.type, "multilateral") | among(kind, "development_bank", "listed_multilateral"),
            "development_bank",
        ),
        *((among(kind, name), name) for name in ("sovereign", *_PUBLIC)),
        (among(kind, "bank"), "institution"),
    ]
    apart = among(entry, "default_risk.defaulted_weight", "default_risk.high_risk_weight")
    return either(first_label([(apart, "other")]), first_label(cases, "corporate")[party])


def whole_sets(run: Run) -> Ints:
    whole = np.flatnonzero(parts(run).share == 1)
    return spread(parts(run).set[whole], whole, len(run.sets), -1)


def weighted_as_government(run: Run) -> Mask:
    """The netting sets of public bodies that take their government's weight."""
    parties = run.calculation.weighting.obligors
    return (among(parties.type, *_PUBLIC) & among(parties.exposure_class, "sovereign"))[run.sets.counterparty]


ROWS = ResultRows("weighted exposures", lambda run: run.sets.id[parts(run).set], lambda run: parts(run).set, sets.ROWS)
exposure_class = ROWS.classes(
    "exposure class",
    {name: f"are with {words}" for name, words in CLASSES.items()},
    lambda run: classes_of_sets(run)[parts(run).set],
)
weight = ROWS.classes(
    "weight in per cent; -1 is any other",
    {**{each: f"are weighted at {each}%" for each in WEIGHTS}, OTHER_WEIGHT: "have another weight"},
    _weight,
)
exposure_value = ROWS.amount(
    "the exposure value after incurred CVA",
    lambda run: run.sets.exposure_value[parts(run).set] * parts(run).share,
    Link("netting_sets", "exposure_value", whole_sets),
    law="default_risk.weights",
)
