"""From a batch's tally to its adjustments, scramble by scramble, and to its measures of exposure."""

from dataclasses import replace

import numpy as np

from regcap.pricing.adjustments.weights import PROFILE_OF, credit_weights, time_weights
from regcap.pricing.market.credit import OWN, Credit
from regcap.pricing.simulation.batches import Batch
from regcap.pricing.simulation.sampling import with_error
from regcap.pricing.simulation.tally import PROFILES, WITHOUT, Estimates, Tally
from regcap.pricing.simulation.tilt import tilted_name
from regcap.table import Floats, ratio


def _weighed(weights: Floats, profile: Floats) -> Floats:
    return np.asarray((weights[:, None, :] @ profile)[:, 0])


def adjustments(batch: Batch, tally: Tally, credit: Credit, number: int) -> dict[str, Floats]:
    """Netting sets by scrambles; blank where a spread is lacking. `number` is that credit's among the plan's."""
    weights, sample = credit_weights(credit, batch.names, batch.dates), tally.sample
    sums = {name: tally.sums[profile] for name, profile in PROFILE_OF.items()}
    found = {name: sample.estimates(_weighed(weights[name], sums[name])) for name in sums}
    independent = found["cva"]
    for name in sums:
        if (tilted := tally.sums.get(tilted_name(name, number))) is not None:
            found[name] = found[name] + sample.estimates(_weighed(weights[name], tilted))
    wrong_way = found["cva"] - independent
    drawn = {name: credit.default_times[name] for name in {*batch.names.tolist(), OWN} & set(credit.default_times)}
    if drawn:  # each scramble also takes the noise of its own share of the default times
        shares = [{name: times[part] for name, times in drawn.items()} for part in sample.slices]
        by_share = [credit_weights(replace(credit, default_times=each), batch.names, batch.dates) for each in shares]
        for name in sums:
            mean = sums[name].sum(axis=-1) / sample.paths
            each = sample.estimates(_weighed(mean, np.stack([own[name] for own in by_share], axis=-1)) * sample.sizes)
            found[name] += each - each.mean(axis=-1, keepdims=True)
    return found | {"bcva": found["bilateral_cva"] - found["bilateral_dva"], "wrong_way_cva": wrong_way}


def stand_in_shares(batch: Batch, tally: Tally, credit: Credit) -> dict[str, Floats]:
    """Of each netting set's adjustments."""
    if not len(batch.contracts.stand_ins):
        return dict.fromkeys(PROFILE_OF, np.zeros(len(batch.sets)))
    weights, shares = credit_weights(credit, batch.names, batch.dates), {}
    for name, profile in PROFILE_OF.items():
        part, whole = (_weighed(weights[name], tally.sums[each + profile]).sum(axis=1) for each in ("stand_in_", ""))
        shares[name] = _share(part, whole)
    return shares


def _share(part: Floats, whole: Floats) -> Floats:
    """Nil where the figure would be higher without them."""
    return np.asarray(np.clip(ratio(part, whole), 0, 1).round(12))


def exposure_measures(batch: Batch, tally: Tally) -> Estimates:
    profiles = {name: tally.profile(name) for name in PROFILES}
    ee, weights = profiles["ee"], time_weights(batch.dates, batch.lives, batch.assets[0].rates.discount(batch.dates))
    # Effective EE is the exposure on the date of the highest EE so far.
    mean = ee.mean(axis=-1)
    peak = np.maximum.accumulate(np.arange(mean.shape[1]) * (mean >= np.maximum.accumulate(mean, axis=1)), axis=1)
    effective = np.take_along_axis(ee, peak[..., None], axis=1)
    early, later = _weighed(weights["early"], effective), _weighed(weights["later"], ee)
    scale = ratio(1, early.mean(axis=1, keepdims=True))
    of_sets = {
        "epe": _weighed(weights["average"], ee),
        "average_ene": _weighed(weights["average"], profiles["ene"]),
        "eepe": _weighed(weights["first_year"], effective),
        "maturity": scale * (later - scale * later.mean(axis=1, keepdims=True) * early),  # the ratio, linearised
    }
    of_trades = {name: np.array([sums / tally.sample.paths]) for name, sums in tally.of_trades.items()}
    found = {name: with_error(each) for name, each in (profiles | of_sets).items()} | tally.tails | of_trades
    return found | (_exposure_shares(tally, weights) if len(batch.contracts.stand_ins) else {})


def _exposure_shares(tally: Tally, weights: dict[str, Floats]) -> Estimates:
    """On stand-ins. Without them, a peak may fall on another date."""
    ee, part = (tally.sums[name].sum(axis=-1) for name in ("ee", "stand_in_ee"))
    both = np.array([ee, ee - part])
    pairs = {  # with them, and without
        "epe": (weights["average"] * both).sum(axis=-1),
        "ead": (weights["first_year"] * np.maximum.accumulate(both, axis=-1)).sum(axis=-1),
    }
    for name in ("pfe", "es"):
        pairs[f"peak_{name}"] = np.max([tally.tails[name][0], tally.tails[WITHOUT + name][0]], axis=-1)
    return {f"{name}_share": _share(whole - left, whole)[None] for name, (whole, left) in pairs.items()}
