"""The hedges worth trying: one contract on a name itself or on an index, never for more than there is to lose."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from regcap.analysis.changes.scenario.estimates import Candidate, capital_with
from regcap.analysis.changes.scenario.hedging import hedged
from regcap.book.book import Book
from regcap.capital.approach import Stages
from regcap.capital.charge import AdvancedCharge, SaCharge
from regcap.capital.formula.one_factor import formula_of
from regcap.engine import Calculation, run
from regcap.table import Floats, Mask, among, filled, ratio, referenced, sum_by

# The formula gives any index the same effect for its weighted notional, so the most traded kind stands for all.
_INDEX, _OF_INDEX = "Financials index", {"type": "index", "sector": "financial", "rating": "A"}
_PROBE = 1e6  # a notional, to learn what one unit protects


def hedge_candidates(before: Calculation) -> Iterator[Candidate]:
    base, switch = before, {}
    if before.stages.formula.cva == "ba-reduced" and "ba-full" in before.rules.cva_methods:
        base, switch = (
            run(before.book, Stages.of(replace(before.approach, cva="ba-full"))),
            {"settings": {"cva": "ba-full"}},
        )
        yield Candidate("hedging", -1, before.total_rwa - base.total_rwa, switch)
    if isinstance(base.charge, AdvancedCharge):
        yield from _in_var(base, base.charge)
    if not (charge := base.charge.formula) or isinstance(base.charge, AdvancedCharge):
        return
    names, rho = charge.counterparties, formula_of(base.book, base.stages).rho
    carved_out = {"cva_method": "ba"} if isinstance(base.charge, SaCharge) else {}
    systematic = rho * names.net.sum() - charge.figures.index_hedges
    parties = np.flatnonzero((names.net > 0) & may_have_cds(base.book))
    hedges = dict.fromkeys(names.id[parties].tolist(), carved_out) | {_INDEX: _OF_INDEX | carved_out}
    each_unit = _protection(base, hedges)
    # K hedged is least where its slope is nil.
    useful = np.append(np.minimum(names.net, rho * systematic + (1 - rho**2) * names.net)[parties], systematic)
    notional = _rounded_down(ratio(useful, each_unit))
    bought = notional * each_unit
    single = capital_with(base, names.scva, names.net - sum_by(parties, bought[:-1], len(names)), names.hma)
    today, index = (capital_with(base, names.scva, names.net, names.hma, more)[0] for more in (0.0, bought[-1]))
    falls = (today - np.append(single[parties], index)) * base.rules.general.rwa_multiple
    for party, (name, terms), size, fall in zip([*parties.tolist(), -1], hedges.items(), notional, falls, strict=True):
        if size > 0:
            arguments = switch | {"hedge": {name: {"notional": int(size), **terms}}}
            yield Candidate("hedging", party, before.total_rwa - base.total_rwa + fall, arguments)


def _in_var(base: Calculation, charge: AdvancedCharge) -> Iterator[Candidate]:
    """Up to each name's CS01, past which no hedge counts (CRR Art 386(1) of 2013). The inverse of the share that
    counts is a straight line in the notional, so two hedges that are far too large show where it is one."""
    names = charge.counterparties
    parties = np.flatnonzero(names.counts & ~names.proxied & (names.cs01 > 0))
    if not len(parties):
        return
    ids, probe = names.id[parties].tolist(), names.cs01[parties] * _PROBE

    def excess(notionals: Floats) -> Floats:
        book = hedged(base.book, {name: {"notional": x} for name, x in zip(ids, notionals, strict=True)}).book
        found = run(book, base.stages).charge
        assert isinstance(found, AdvancedCharge)
        return ratio(np.ones(len(ids)), found.hedges.recognised_share[-len(ids) :])

    once, twice = excess(probe), excess(2 * probe)
    notional = _rounded_down(ratio(probe * (1 - 2 * once + twice), twice - once))
    falls = charge.contribution[parties] * base.rules.general.rwa_multiple
    for party, name, size, fall in zip(parties.tolist(), ids, notional, falls, strict=True):
        if size > 0:
            yield Candidate("hedging", party, fall, {"hedge": {name: {"notional": int(size)}}})


def may_have_cds(book: Book) -> Mask:
    """Of each counterparty: it has a rating, a spread, or a hedge on its own name."""
    parties, hedges = book.counterparties, book.hedges
    direct = (hedges.counterparty >= 0) & ~among(hedges.relation, "legal", "sector_region")
    is_hedged = referenced(hedges.counterparty[direct], len(parties))
    return ~among(parties.rating, "unrated") | filled(parties.spread) | is_hedged


def _protection(base: Calculation, hedges: Mapping[str, Mapping[str, Any]]) -> Floats:
    """RW × M × DF of each, as the rules have it; zero if they do not recognise it."""
    book = hedged(base.book, {name: {"notional": _PROBE, **terms} for name, terms in hedges.items()}).book
    charge = run(book, base.stages).charge.formula
    assert charge
    return sum_by(charge.hedges.hedge, charge.hedges.weighted, len(book.hedges))[len(base.book.hedges) :] / _PROBE


def _rounded_down(amounts: Floats) -> Floats:
    """To whole units and two figures, as a dealer would quote."""
    step = 10 ** np.maximum(np.floor(np.log10(np.maximum(amounts, 1))) - 1, 0)
    return np.asarray(np.floor(np.maximum(amounts, 0) / step + 1e-9) * step)
