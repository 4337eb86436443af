"""Least squares within bounds and a budget, by an interior point method (Mehrotra 1992).

A general solver takes time by the cube of the number of candidates. With one factor, a hedge touches only its reference
name, its counterparty and the common factor, so each Newton step is a sparse solve, in time by their number; and the
number of steps hardly grows.
"""

from collections.abc import Callable

import numpy as np
from scipy.sparse import csr_array, diags_array, vstack
from scipy.sparse.linalg import splu

from regcap.table import Floats, ratio

_STEPS = 200
_GAP = 1e-15  # of the objective, as a share of what there is to gain
_DUST = 1e-7  # of a purchase that would matter
_DAMPING = 1e-11  # keeps a step solvable where two purchases do the same
_ROOM = 100.0  # times the purchase that would alone move the risk by its whole size: no optimum lies further


def least_squares(matrix: csr_array, target: Floats, price: Floats, limit: Floats, budget: float) -> Floats:
    """The x from 0 to `limit`, with `price @ x` within `budget`, that brings `matrix @ x` nearest to `target`.

    Order the rows so that those which many columns share come last.
    """
    size, strength = _dot(target, target) ** 0.5, np.sqrt(matrix.power(2).sum(axis=0))
    most = np.minimum(np.minimum(limit, ratio(2 * budget, price, np.inf)), ratio(_ROOM * size, strength))
    found, live = np.zeros(len(price)), np.flatnonzero(most > 0)
    if len(live):
        scaled = csr_array(matrix[:, live] @ diags_array(most[live] / size))
        found[live] = most[live] * _shares(scaled, target / size, ratio(price * most, budget)[live])
    spent = _dot(price, found)
    return found * np.where(price > 0, budget / spent, 1.0) if spent > budget else found


def _dot(one: Floats, other: Floats) -> float:
    """Not `@`, which starts threads for a long vector and is then many times slower on a busy machine."""
    return float((one * other).sum())


def _shares(matrix: csr_array, target: Floats, cost: Floats) -> Floats:
    """The same, for x from 0 to 1 and a budget of 1. `slack` is the room left in each of those constraints."""
    count, squares = len(cost), matrix.power(2).sum(axis=0)
    rows = csr_array(vstack([matrix, cost[None, :]]))
    gain = min(float(np.abs(matrix.T @ target).max()), 1.0)
    if not gain:
        return np.zeros(count)
    start = 0.5 / np.maximum(count * np.maximum(cost, np.sqrt(squares)), 1.0)
    slack = np.concatenate([start, 1 - start, [1 - _dot(cost, start)]])
    dual = gain / count / slack
    for _ in range(_STEPS):
        if (gap := _dot(slack, dual)) < _GAP * gain:
            break
        x, weight = slack[:count], dual / slack
        slope = matrix.T @ (matrix @ x - target) + dual[-1] * cost
        solve = _newton(rows, weight[:count] + weight[count:-1] + _DAMPING * squares, weight[-1])
        aim = np.zeros(len(slack))  # of each slack times its dual: first nothing, then a share of the present gap
        for _ in range(2):
            push = aim / slack
            move, dearer = solve(push[:count] - push[count:-1] - slope, 1 - _dot(cost, x) - aim[-1] / dual[-1])
            by_slack = np.concatenate([move, -move, [(push[-1] - dual[-1] - dearer) / weight[-1]]])
            by_dual = push - dual - weight * by_slack
            step = 1 / max(float((-by_slack / slack).max()), float((-by_dual / dual).max()), 1.0)
            left = _dot(slack + step * by_slack, dual + step * by_dual) / gap
            aim = max(left**3, 1e-3) * gap / len(slack) - step * by_slack * by_dual
        slack, dual = slack + 0.99 * step * by_slack, dual + 0.99 * step * by_dual
    x = slack[:count]
    return np.where(x * np.maximum(np.sqrt(squares), 1.0) < _DUST, 0.0, np.where(1 - x < _DUST, 1.0, x))


def _newton(rows: csr_array, diagonal: Floats, budget_weight: float) -> Callable[[Floats, float], tuple[Floats, float]]:
    """By Woodbury's identity: the move under a force, and the change in the price of the budget, which is the last
    row."""
    divided = rows @ diags_array(1 / diagonal)
    inner = divided @ rows.T + diags_array(np.append(np.ones(rows.shape[0] - 1), 1 / budget_weight))
    factors = splu(inner.tocsc(), permc_spec="NATURAL", diag_pivot_thresh=0.0)  # in this order nothing fills in

    def solve(force: Floats, unspent: float) -> tuple[Floats, float]:
        by_row = divided @ force
        by_row[-1] -= unspent
        pulls = factors.solve(by_row)
        return (force - rows.T @ pulls) / diagonal, float(pulls[-1])

    return solve
