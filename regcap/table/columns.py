"""What a column can be."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from types import NoneType
from typing import Annotated, Any, ParamSpec, TypeAlias, TypeVar, cast, get_args, get_origin

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]  # blank is NaN
Ints: TypeAlias = NDArray[np.integer[Any]]  # as a row of another table, blank is -1
Mask: TypeAlias = NDArray[np.bool_]
Dates: TypeAlias = NDArray[np.datetime64]
Labels: TypeAlias = pd.Categorical  # text that repeats
Text: TypeAlias = pd.api.extensions.ExtensionArray  # text that does not

P = ParamSpec("P")
C = TypeVar("C")


@dataclass(frozen=True)
class Declaration:
    """A column's annotation, for the manual and the checks."""

    kind: object  # one of the types above
    meaning: str
    optional: bool

    @classmethod
    def of(cls, annotation: object) -> "Declaration":
        kind, meaning = get_args(annotation) if get_origin(annotation) is Annotated else (annotation, "")
        optional = NoneType in get_args(kind)
        return cls(get_args(kind)[0] if optional else kind, meaning, optional)


def lazy(make: Callable[P, C], *args: P.args, **kwargs: P.kwargs) -> C:
    """A column that is made only if it is read. Give it straight to a table."""
    return cast(C, partial(make, *args, **kwargs))


def constant(value: Any, size: int) -> NDArray[Any]:
    """A read-only column of one value, which takes no memory."""
    one = np.array(value, ndmin=1)
    if one.dtype.kind not in "biuf" or len(one) != 1:
        return np.broadcast_to(value, size)
    return np.ndarray(size, one.dtype, one.tobytes(), strides=(0,))  # the same, in a fifth of the time


def is_constant(column: Any) -> bool:
    return isinstance(column, np.ndarray) and column.strides == (0,) and len(column) > 0
