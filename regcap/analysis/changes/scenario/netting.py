"""Putting trades or netting sets under one netting agreement."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from regcap.analysis.changes.scenario.draft import Draft, as_labels, put, unused
from regcap.analysis.changes.scenario.scenario import Edit, Said
from regcap.analysis.changes.scenario.selection import Obstacle, Scope, Selection, select
from regcap.analysis.changes.scenario.variation import exchanged, follow_trades
from regcap.book.book import Book
from regcap.book.sheets.shared_columns import MARGIN_AMOUNTS, MARGIN_COLUMNS
from regcap.exposure.margin import is_cleared, remargin_days
from regcap.table import (
    Floats,
    Ints,
    Mask,
    among,
    any_by,
    disagreeing,
    filled,
    groups,
    leaders,
    max_by,
    only,
    pick,
    referenced,
    sum_by,
)
from regcap.wording import listed, sentence

_OF_EVERY_TRADE = ("trading_book", "fully_collateralised", "sold_options_paid")
_SCOPE = ("cva_exemption", "cva_reintegrated")


def netted(book: Book, agreements: Sequence[Sequence[str]], scope: Scope) -> Edit:
    """A counterparty's id alone stands for all its trades, with one agreement for each kind that may net."""
    draft, parties = Draft(book), set(book.counterparties.id.tolist())
    ids = [f"counterparty:{name}" if len(own) == 1 and name in parties else name for own in agreements for name in own]
    request = np.repeat(np.arange(len(agreements)), [len(own) for own in agreements])
    chosen = select(draft, ids, "--net", scope)
    at_ccp = pick(is_cleared(book), draft.deals.set) & pick(chosen.by_party, chosen.named_by)
    chosen = chosen.without(Obstacle(at_ccp, "is cleared or exchange-traded", "Name the netting sets to merge"))
    chosen, merger = _mergers(chosen, request)
    deals, live = draft.deals, merger >= 0
    lead = _leading_groups(chosen, merger)
    new_group = np.where(live, pick(lead, merger), deals.group)
    draft.home = np.where(live, pick(book.margin_groups.set, new_group), deals.set)
    move_the_rest(draft, with_wrong_way=True)
    draft.touch(referenced(draft.home[live], len(draft.sets)))
    _name_new_sets(draft, live)
    _carry_facts(draft, live)
    _take_terms(draft, lead, live)
    calls = follow_trades(draft, new_group)
    said = partial(_said, chosen, request, new_group, calls)
    return Edit(draft.finished(), lambda: list(map(said, range(len(agreements)))))


def _kinds(book: Book) -> dict[str, Any]:
    """What the trades of one netting set have in common, for each set (CRR Art 295, 296)."""
    sets = book.netting_sets
    of_repos = {name: only(sets.column(name), sets.has_financing).codes for name in _SCOPE}
    return {
        "counterparty": sets.counterparty,
        "company": sets.entity.codes,
        "kind (derivatives and repos do not net)": sets.has_financing,
        "clearing": only(sets.clearing, is_cleared(book)).codes,
        "client_protection": only(sets.client_protection, among(sets.client_protection, "full", "partial")).codes,
        "client_bears_ccp_loss": sets.client_bears_ccp_loss,
        "ccp_retains_margin": sets.ccp_retains_margin,
        "cva_method": sets.cva_method.codes,
        "daily settlement": any_by(book.trades.set, book.trades.settled_daily, len(sets)),
        "fair_valued": among(sets.fair_valued, "no"),
        "prompt_close_out": only(sets.prompt_close_out, sets.has_financing).codes,
    } | of_repos


def _mergers(chosen: Selection, request: Ints) -> tuple[Selection, Ints]:
    """The agreement that each deal comes under, or -1."""
    deals, live = chosen.draft.deals, np.flatnonzero(chosen.live)
    asked, source = request[chosen.named_by[live]], deals.set[live]
    is_lone_party = (chosen.by_party & (np.bincount(request) == 1)[request])[chosen.named_by[live]]
    kinds = {name: column[source].astype(np.intp) for name, column in _kinds(chosen.draft.book).items()}
    for name, column in kinds.items():
        if (mixed := disagreeing(asked, column) & ~is_lone_party).any():
            first, others = live[np.argmax(mixed)], (asked == asked[np.argmax(mixed)]) & (column != column[mixed][0])
            remedy = "One agreement is between one company and one counterparty; give --net once for each"
            raise chosen.refusal(int(live[np.argmax(others)]), f"differs from {deals.id[first]} in its {name}", remedy)
    merger = np.full(len(deals), -1)
    merger[live] = groups(asked, *kinds.values())[0]
    alone = ~disagreeing(merger + 1, deals.set)
    why, remedy = "already nets with all that it could", "Name two or more netting sets or trades of one counterparty"
    chosen = chosen.without(Obstacle(alone, why, remedy))
    merger[~chosen.live] = -1
    merger[chosen.live] = pd.factorize(merger[chosen.live])[0]
    return chosen, merger


def _leading_groups(chosen: Selection, merger: Ints) -> Ints:
    """The margin group that the others join: a margined one, a listed one, the first named, or else the largest."""
    book, deals, live = chosen.draft.book, chosen.draft.deals, merger >= 0
    terms, group = book.margin_groups, deals.group[live]
    size, alone = sum_by(group, deals.notional[live], len(terms)), book.netting_sets.stands_alone[terms.set]
    order = (~terms.margined[group], ~terms.post_only[group], alone[group], chosen.named_by[live], -size[group])
    first = leaders(merger[live], *order)
    lead = np.full(int(merger.max(initial=-1)) + 1, -1)
    lead[merger[live][first]] = group[first]
    return lead


def move_the_rest(draft: Draft, with_wrong_way: bool) -> None:
    """A netting set that has lost its last live trade takes its matured ones with it."""
    deals, size = draft.deals, len(draft.sets)
    heir = np.arange(size)
    heir[deals.set[deals.live]] = draft.home[deals.live]
    heir = np.where(referenced(draft.home[deals.live], size), np.arange(size), heir)
    follows = ~deals.live & (~deals.wrong_way | with_wrong_way)
    draft.home = np.where(follows, pick(heir, deals.set), draft.home)
    draft.put_deals(draft.home != deals.set, margin_agreement_id=None)


def _name_new_sets(draft: Draft, live: Mask) -> None:
    """An agreement over trades that all stood alone is named for the counterparty."""
    new = referenced(draft.home[live], len(draft.sets)) & draft.book.netting_sets.stands_alone
    ids = draft.sets.column("id").copy()
    ids[new] = unused(pd.Series(draft.sets.column("counterparty_id")[new], dtype="str") + "-netted", ids)
    draft.sets = draft.sets.with_columns({"id": ids, "netting_set_id": ids})


def _carry_facts(draft: Draft, live: Mask) -> None:
    """Each trade keeps its exemption. The set keeps a claim only if all its parts could make it."""
    deals, sets, size = draft.deals, draft.book.netting_sets, len(draft.sets)
    merged, home, source = referenced(draft.home[live], size), draft.home[live], deals.set[live]
    for name in _SCOPE:
        of_set = pick(sets.column(name), deals.set)
        differs = any_by(home, disagreeing(home, of_set[live]), size)
        own = pick(draft.sheets["trades"].column(name), np.where(deals.is_repo, -1, np.arange(len(deals))))
        draft.put_deals(pick(differs, draft.home) & ~filled(own), **{name: of_set})
        draft.sets = put(draft.sets, differs, **{name: None})
    shared = {name: ~any_by(home, ~sets.column(name)[source], size) for name in _OF_EVERY_TRADE}
    heir = np.arange(size)
    heir[source] = home
    heir = np.where(referenced(draft.home[deals.live], size), np.arange(size), heir)
    add_on, peak = (sum_by(heir, np.nan_to_num(column), size) for column in (sets.alpha_add_on, sets.peak_trades))
    draft.sets = put(put(draft.sets, merged, **shared, expected_ead=None), merged & (add_on > 0), alpha_add_on=add_on)
    draft.sets = put(draft.sets, merged & (peak > 0), peak_trades=peak)


def _take_terms(draft: Draft, lead: Ints, live: Mask) -> None:
    """The leading group's, with the worst record of disputes and liquidity among those that join it."""
    book, deals, size = draft.book, draft.deals, len(draft.terms)
    terms, agreements, leading = book.margin_groups, book.margin_agreements.id, np.full(len(draft.sets), -1)
    leading[terms.set[lead]] = lead
    own, apart = np.arange(len(draft.sets)), (leading >= 0) & (leading != np.arange(len(draft.sets)))
    # Where only some of the leading set's trades had those terms, they become the set's own unless others stay.
    overruled = apart & ~referenced(deals.set[deals.live & ~live], len(own))
    agreement = pick(terms.agreement, leading)
    draft.sets = put(
        draft.sets, (leading >= 0) & (overruled | ~apart), margin_agreement_id=as_labels(agreements, agreement)
    )
    of_trades = pick(np.where(apart & ~overruled, agreement, -1), draft.home)
    draft.put_deals(live, margin_agreement_id=as_labels(agreements, of_trades))
    unstated = dict.fromkeys(set(MARGIN_COLUMNS) - set(MARGIN_AMOUNTS))
    draft.terms = put(draft.terms, referenced(own[overruled] + draft.first_set, size), **unstated)
    holder, group = draft.holder_of_group[leading[draft.home[live]]], deals.group[live]
    disputes = max_by(holder, np.nan_to_num(terms.disputes[group]), size)
    draft.agree(disputes > 0, disputes=disputes)
    draft.agree(any_by(holder, terms.illiquid[group], size), illiquid=True)
    days = max_by(holder, remargin_days(book)[deals.set[live]] * deals.is_repo[live], size)
    draft.agree(days > 1, remargin_days=days)


def _said(chosen: Selection, request: Ints, new_group: Ints, calls: Floats, number: int) -> Said:
    draft, book = chosen.draft, chosen.draft.book
    deals, terms = chosen.live & (pick(request, chosen.named_by) == number), book.margin_groups
    sources, leads = np.unique(draft.deals.set[deals]), np.unique(new_group[deals])
    alone, party = book.netting_sets.stands_alone[sources], chosen.party(deals)
    parts = [listed(book.netting_sets.id[sources[~alone]], 3)] * (not alone.all())
    parts += [f"{chosen.trades(deals & book.netting_sets.stands_alone[draft.deals.set])} that stood alone"] * bool(
        alone.any()
    )
    names = listed(draft.sets.column("id")[terms.set[leads]], 3)
    assumed = [
        f"With {party}, {chosen.trades(deals)} ({'; '.join(parts)}) net in {names}, with their collateral.",
        "The agreement is taken to be legally enforceable, and recognised by the supervisor.",
    ]
    if len(leads) > 1:
        kinds = _kinds(book).items()
        differences = [name for name, column in kinds if len(np.unique(column[terms.set[leads]])) > 1]
        assumed.append(f"One agreement will not do, because the trades differ in {listed(differences)}.")
    if terms.margined[leads].any() and not draft.deals.is_repo[deals].all():
        moves = exchanged(calls[draft.holder_of_group[leads]], draft.money)
        today = f", so the bank would {moves} of variation margin today, in cash" * bool(moves)
        lead = listed(draft.sets.column("id")[terms.set[leads[terms.margined[leads]]]], 3)
        assumed.append(sentence(f"the trades that join {lead} come under its margin terms{today}"))
    under = "one netting agreement" if len(leads) == 1 else f"{len(leads)} netting agreements"
    return Said(f"putting {chosen.trades(deals)} with {party} under {under}", assumed)
