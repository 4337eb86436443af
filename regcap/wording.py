"""Lists, counts and dates as a sentence has them."""

from collections.abc import Iterable, Sequence
from datetime import date


def listed(items: Iterable[str], most: int | None = None, last: str = "and") -> str:
    """ "A, B and C"; with `most` = 2, "A, B and 3 others"."""
    found = list(items)
    if most and len(found) > most + 1:
        found = [*found[:most], f"{len(found) - most:,} others"]
    return f" {last} ".join(filter(None, [", ".join(found[:-1]), *found[-1:]]))


def counted(number: int, noun: str, several: str = "") -> str:
    """ "1 trade" or "1,200 trades"."""
    return f"{number:,} {several if several and number != 1 else plural(noun, number)}"


def day(when: date | str) -> str:
    """ "30 September 2026"."""
    found = date.fromisoformat(when) if isinstance(when, str) else when
    return f"{found.day} {found:%B %Y}"


def sentence(text: str) -> str:
    """With a capital and a full stop."""
    return f"{capitalised(text).removesuffix('.')}."


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def uncapitalised(text: str) -> str:
    return text[:1].lower() + text[1:]


def plural(noun: str, number: int) -> str:
    return noun + "s" * (number != 1)


def and_more(number: int) -> str:
    """What follows the first few of a list; nothing, if none is left out."""
    return f" and {number:,} more" * (number > 0)


def first_few(items: Sequence[str], most: int) -> str:
    """ "A, B and 3 more"."""
    return ", ".join(items[:most]) + and_more(len(items) - most)
