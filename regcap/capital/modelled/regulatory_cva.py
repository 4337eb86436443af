"""The regulatory CVA formula and its CS01s (CRR Art 383(1), (2) of 2013; BCBS 189 para 98)."""

import numpy as np

from regcap.capital.modelled.tables import Points
from regcap.table import Floats

BASIS_POINT = 0.0001


def _before(values: Floats) -> Floats:
    return np.roll(values, 1, axis=-1)


def survival(points: Points, spread: Floats) -> Floats:
    return np.asarray(np.exp(-spread * points.time / points.lgd))


def cva_terms(points: Points, exposure: Floats, spread: Floats) -> Floats:
    """Each interval's part of CVA, from discounted expected exposure. `spread` may have a row for each scenario."""
    alive = survival(points, spread)
    loss = points.lgd * (_before(exposure) + exposure) / 2 * ~points.opens
    return np.asarray(loss * np.maximum(_before(alive) - alive, 0))


def tenor_cs01(points: Points, exposure: Floats) -> Floats:
    """For one basis point at each tenor. The last tenor has its own formula, with a plus."""
    closes = np.roll(points.opens, -1)
    neighbours = np.where(closes, _before(exposure) + exposure, _before(exposure) - np.roll(exposure, -1))
    return np.asarray(BASIS_POINT * points.time * survival(points, points.spread) * neighbours / 2)


def parallel_cs01_terms(points: Points, exposure: Floats) -> Floats:
    weighted = points.time * survival(points, points.spread)
    return np.asarray(BASIS_POINT * (weighted - _before(weighted)) * (_before(exposure) + exposure) / 2 * ~points.opens)
