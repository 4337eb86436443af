"""what-if."""

import re
from collections.abc import Sequence
from dataclasses import astuple, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Option

import regcap
from regcap.cli import common
from regcap.cli.options import Choice, Input, Output, Reading, overlays

if TYPE_CHECKING:
    from regcap.api.portfolio import Portfolio

Repeated = list[str] | None
_TERMS = "ID[,TERM=VALUE...]"
_MARGIN = "Sign or change a margin agreement. Terms: threshold, mta, frequency, im_received and more."
_CLEAR = "Move trades to a CCP. Terms: ccp, only=clearable, client, im_posted, default_fund."


@dataclass(frozen=True)
class Changes:
    add: Annotated[Path | None, Option(help="A file of trades or hedges, or a workbook of several sheets.")] = None
    remove: Annotated[Repeated, Option(metavar="ID", help="A trade or hedge.")] = None
    downgrade: Annotated[Repeated, Option(metavar="ID[=RATING]", help="A counterparty; one step if no rating.")] = None
    margin: Annotated[Repeated, Option(metavar=_TERMS, help=_MARGIN)] = None
    net: Annotated[Repeated, Option(metavar="ID[,ID...]", help="Put these under one netting agreement.")] = None
    clear: Annotated[Repeated, Option(metavar=_TERMS, help=_CLEAR)] = None
    rate: Annotated[Repeated, Option(metavar="ID=RATING", help="Give a counterparty a rating.")] = None
    hedge: Annotated[Repeated, Option(metavar="ID,notional=AMOUNT", help="Buy a CDS on a counterparty.")] = None
    change: Annotated[Repeated, Option(metavar="KEY=VALUE", help="Change a setting; --set acts on both sides.")] = None

    def arguments(self, portfolio: "Portfolio") -> dict[str, Any]:
        """An id may itself hold a comma, so the book says which is meant."""
        book = portfolio._book
        tables = (book.counterparties, book.netting_set_rows, book.margin_agreements, book.trade_lines, book.financing)
        known = {name for table in tables for name in table.id.tolist() if "," in name}
        return {
            "add": self.add,
            "remove": self.remove or (),
            "downgrade": common.downgrades(self.downgrade, portfolio),
            "rate": common.downgrades(self.rate, portfolio),
            "net": [_parts(item, known, ",") for item in self.net or ()],
            "settings": common.pairs(self.change, "--change"),
        } | {name: _with_terms(getattr(self, name), known, f"--{name}") for name in ("margin", "clear", "hedge")}


def _parts(item: str, known: set[str], separator: str) -> list[str]:
    whole = "|".join(map(re.escape, sorted((name for name in known if name in item), key=len, reverse=True))) or "(?!)"
    found = re.findall(rf"\s*((?:\w+:)?(?:{whole})|.*?)\s*(?:{separator}|$)", item)
    return list(filter(None, found))


def _with_terms(items: Sequence[str] | None, known: set[str], flag: str) -> dict[str, dict[str, str]]:
    """A comma before three digits groups thousands."""
    found: dict[str, dict[str, str]] = {}
    for item in items or ():
        name, *terms = _parts(item, known, r",(?!\d{3}\b)") or [""]
        if name in found:
            raise typer.BadParameter(f"{name} is named twice; give all its terms at once", param_hint=flag)
        found[name] = common.pairs(terms, f"each term of {flag}")
    return found


def what_if(
    input: Input,
    changes: Changes,
    savings: Annotated[bool, Option("--savings", help="Rank the largest savings, as with no change given.")] = False,
    top: Annotated[int | None, Option(min=1, help="How many savings to rank. Default: 10.")] = None,
    grade: Annotated[str | None, Option(help="The rating assumed for an unrated name. Default: BBB.")] = None,
    *,
    choice: Choice,
    output: Output,
    reading: Reading,
) -> None:
    """Try a change, or with none, rank the largest savings in RWA.

    Changes may be repeated and combined. For --margin, --net and --clear, an ID is that of a netting set, a trade or a
    counterparty.
    """
    has_change = any(astuple(changes))
    of_ranking: dict[str, Any] = {name: value for name, value in (("top", top), ("grade", grade)) if value}
    if has_change and (savings or of_ranking):
        raise typer.BadParameter("the ranking is of the book as it is; leave out the changes", param_hint="--savings")
    named = common.pairs(changes.change, "--change").get("rules")
    folder = output.folder([input, reading.mapping, changes.add, *overlays(choice.rules, named)])
    portfolio = reading.load(input)
    if has_change:
        found = regcap.what_if(portfolio, *astuple(choice), **changes.arguments(portfolio))
        output.present(found, folder, found.after.warnings)
    else:
        ranking = regcap.savings(portfolio, *astuple(choice), **of_ranking)
        output.present(ranking, folder, ranking.before.warnings)
