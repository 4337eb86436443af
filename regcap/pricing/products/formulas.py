"""Undiscounted European option prices. `sign` is 1 for a call and -1 for a put; `deviation` is to expiry."""

from typing import Any

import numpy as np
from scipy.special import ndtr

from regcap.table import Floats

_TINY = 1e-12  # a deviation that gives the intrinsic value without dividing by zero


def black(forward: Any, strike: Any, deviation: Any, sign: Any) -> Floats:
    deviation = np.maximum(deviation, _TINY)
    d1 = np.log(forward / strike) / deviation + deviation / 2
    return np.asarray(sign * (forward * ndtr(sign * d1) - strike * ndtr(sign * (d1 - deviation))))


def bachelier(forward: Any, strike: Any, deviation: Any, sign: Any) -> Floats:
    deviation = np.maximum(deviation, _TINY)
    d = sign * (forward - strike) / deviation
    return np.asarray(deviation * (d * ndtr(d) + np.exp(-(d**2) / 2) / np.sqrt(2 * np.pi)))
