"""What a pricing run is asked to do."""

from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np

from regcap.problems import Findings

ESTIMATORS = ("plain", "least-squares", "multilevel")
DEFAULT_TIMES = ("bootstrap", "shortcut", "migration", "contagion")
STRESSES = ((100, 0), (200, 0), (500, 0), (0, 100), (0, 500), (500, 250))  # Sousa (2016): rates and spreads, in bp
FEWEST_PATHS = 10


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

    def __post_init__(self) -> None:
        def whole(value: Any, least: int, most: float = np.inf) -> bool:
            return isinstance(value, Integral) and least <= int(value) <= most

        checks = {
            "paths": (whole(self.paths, FEWEST_PATHS), f"a whole number, {FEWEST_PATHS} or more"),
            "seed": (whole(self.seed, 0), "a whole number, 0 or more"),
            "estimator": (self.estimator in ESTIMATORS, f"one of: {', '.join(ESTIMATORS)}"),
            "default_times": (self.default_times in DEFAULT_TIMES, f"one of: {', '.join(DEFAULT_TIMES)}"),
            "decay": (0 < self.decay < np.inf, "a rate above zero, such as 0.4"),
            "steps_per_year": (self.steps_per_year is None or whole(self.steps_per_year, 1, 366), "1 to 366"),
            "quantile": (0.5 <= self.quantile < 1, "at least 0.5 and less than 1"),
            "stresses": (
                all(len(s) == 2 and abs(s[0]) <= 5000 and 0 <= s[1] <= 5000 for s in self.stresses),
                "a move in rates and a rise in spreads, each of at most 5,000 basis points",
            ),
            "by_trade": (not self.by_trade or self.estimator == "plain", "it with the plain estimator only"),
            "workers": (self.workers is None or whole(self.workers, 1), "a whole number, 1 or more"),
        }
        findings = Findings()
        for name, (holds, wanted) in checks.items():
            if not holds:
                findings.add(f"{getattr(self, name)!r} cannot be used", f"Give {wanted}", name.replace("_", " "))
        findings.raise_errors()
