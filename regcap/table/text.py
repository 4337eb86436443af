"""Operations on a long column of text, such as a million trade ids, for which the usual ones are too slow."""

from functools import lru_cache, partial
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from regcap.table.columns import Ints, Mask
from regcap.table.cores import LONG, on_both_cores

_FEW_BYTES = 1_000
_LONGEST_HASHED = 64  # bytes
_KEPT = np.array([256**size - 1 for size in range(9)], dtype=np.uint64)  # masks for so many bytes
_MIXERS = np.array([pow(0x9E3779B97F4A7C15, 1 + n, 2**64) for n in range(_LONGEST_HASHED // 8)], dtype=np.uint64)


def matching(texts: Any, pattern: str, ignore_case: bool = False) -> Mask:
    """Where RE2 finds the pattern in an Arrow array. A null has no match."""
    search = partial(_search, pattern=pattern, ignore_case=ignore_case)
    if texts.nbytes <= _FEW_BYTES:
        return _among_few(tuple(texts.to_pylist()), pattern, ignore_case).copy()
    halves = [texts] if len(texts) < LONG else [texts[: len(texts) // 2], texts[len(texts) // 2 :]]
    return np.concatenate(on_both_cores(search, halves, len(texts)))


def _search(texts: Any, pattern: str, ignore_case: bool) -> Mask:
    return np.asarray(pc.match_substring_regex(texts, pattern, ignore_case=ignore_case).fill_null(False), dtype=bool)


@lru_cache(2**10)
def _among_few(texts: tuple[str, ...], pattern: str, ignore_case: bool) -> Mask:
    """Arrow compiles the pattern anew for each search, and a book that is edited is searched again and again."""
    return _search(pa.array(texts, pa.string()), pattern, ignore_case)


def surely_distinct(texts: Any) -> bool:
    """A quick proof that no text repeats and none is null. False proves nothing.

    Sorting a hash of each takes a fifth of the time of looking each up.
    """
    if len(texts) < LONG or texts.null_count or len(pc.unique(texts[:1000])) < 1000:
        return False
    texts = (texts.combine_chunks() if isinstance(texts, pa.ChunkedArray) else texts).cast(pa.large_string())
    ends = np.frombuffer(texts.buffers()[1], np.int64)[texts.offset :][: len(texts) + 1]
    data = np.concatenate([np.frombuffer(texts.buffers()[2], np.uint8), np.zeros(_LONGEST_HASHED + 8, np.uint8)])
    hashes = np.zeros(len(texts), np.uint64)
    for first in range(0, len(texts), LONG):  # in pieces that stay in the processor's cache
        starts, lengths = ends[:-1][first : first + LONG], np.diff(ends[first : first + LONG + 1])
        if lengths.max() > _LONGEST_HASHED:
            return False
        _mix(hashes[first : first + LONG], data, starts, lengths)
    hashes.sort()
    return not (hashes[1:] == hashes[:-1]).any()


def _mix(hashes: NDArray[np.uint64], data: NDArray[np.uint8], starts: Ints, lengths: Ints) -> None:
    """Eight bytes of each text at a time. Equal texts get equal hashes, whatever lies beside them."""
    eights: Any = np.ndarray(len(data) - 7, "V8", data, strides=(1,))
    for place in range(0, lengths.max(), 8):
        mixed = (eights[place:][starts].view("<u8") & _KEPT.take(lengths - place, mode="clip")) * _MIXERS[place // 8]
        hashes += (mixed ^ (mixed >> np.uint64(32))) * _MIXERS[0]


def found_in(texts: Any, others: Any) -> Mask:
    """Which texts are among the others. pandas takes a Python step for each of those."""
    wanted, known = (pa.array(pd.array(each, dtype="str")) for each in (texts, others))
    if len(known) > len(wanted):  # the shorter is quicker to index
        known = known.filter(pc.is_in(known, value_set=wanted))
    return np.asarray(pc.is_in(wanted, value_set=known, skip_nulls=True), dtype=bool)
