"""What a pricing run is asked to do."""

from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

import numpy as np

from regcap.problems import Findings

ESTIMATORS = ("plain", "least-squares", "multilevel")
SAMPLINGS = ("sobol", "random")
DEFAULT_TIMES = ("bootstrap", "shortcut", "migration", "contagion")
STRESSES = ((100, 0), (200, 0), (500, 0), (0, 100), (0, 500), (500, 250))  # Sousa (2016): rates and spreads, in bp
PATHS, BUMPED_PATHS = 10_000, 2048  # by default; the second with sensitivities
BUMPED_TRADES = 200  # with sensitivities, a larger book has stresses and figures by trade only if they are asked for
FEWEST_PATHS, MOST_PATHS = 10, 10_000_000
MOST_STRESSES, MOST_WORKERS, MOST_DECAY = 100, 1024, 1000


@dataclass(frozen=True)
class Request:
    paths: int
    seed: int
    estimator: str
    default_times: str
    decay: float
    steps_per_year: int | None
    quantile: float
    stresses: tuple[tuple[float, ...], ...]
    by_trade: bool | None
    workers: int | None
    scheduler: str | None
    sampling: str = "sobol"
    sensitivities: bool = False

    def __post_init__(self) -> None:
        def whole(value: Any, least: int, most: float = np.inf) -> bool:
            return isinstance(value, Integral) and least <= int(value) <= most

        def is_stress(moves: tuple[float, ...]) -> bool:
            are_two = len(moves) == 2 and all(isinstance(move, Real) for move in moves)
            return are_two and abs(moves[0]) <= 5000 and 0 <= moves[1] <= 5000

        checks = {
            "paths": (
                whole(self.paths, FEWEST_PATHS, MOST_PATHS),
                f"a whole number from {FEWEST_PATHS} to the limit of {MOST_PATHS:,}",
            ),
            "seed": (whole(self.seed, 0), "a whole number, 0 or more"),
            "estimator": (self.estimator in ESTIMATORS, f"one of: {', '.join(ESTIMATORS)}"),
            "sampling": (self.sampling in SAMPLINGS, f"one of: {', '.join(SAMPLINGS)}"),
            "default_times": (self.default_times in DEFAULT_TIMES, f"one of: {', '.join(DEFAULT_TIMES)}"),
            "decay": (
                isinstance(self.decay, Real) and 0 < self.decay <= MOST_DECAY,
                f"a rate above zero and up to {MOST_DECAY:,}, such as 0.4",
            ),
            "steps_per_year": (self.steps_per_year is None or whole(self.steps_per_year, 1, 366), "1 to 366"),
            "quantile": (isinstance(self.quantile, Real) and 0.5 <= self.quantile < 1, "at least 0.5 and less than 1"),
            "stresses": (
                len(self.stresses) <= MOST_STRESSES and all(map(is_stress, self.stresses)),
                f"up to {MOST_STRESSES} of a move in rates and a rise in spreads, each of at most 5,000 basis points",
            ),
            "by_trade": (not self.by_trade or self.estimator == "plain", "it with the plain estimator only"),
            "workers": (self.workers is None or whole(self.workers, 1, MOST_WORKERS), f"1 to {MOST_WORKERS:,}"),
        }
        findings = Findings()
        for name, (holds, wanted) in checks.items():
            if not holds:
                findings.add(f"{getattr(self, name)!r:.60} cannot be used", f"Give {wanted}", name.replace("_", " "))
        self._check_sensitivities(findings)
        findings.raise_errors()

    def _check_sensitivities(self, findings: Findings) -> None:
        if self.sensitivities and self.default_times in ("migration", "contagion"):
            message = f"regulatory CVA takes default from market spreads, and not from {self.default_times}"
            findings.add(f"{message} (MAR50.32)", "Choose the default times bootstrap or shortcut", "sensitivities")
        if self.sensitivities and self.estimator != "plain":
            message = f"{self.estimator} is too noisy for a shift of one basis point"
            findings.add(message, "Choose the plain estimator", "sensitivities")
