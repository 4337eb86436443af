"""The variation margin that would be exchanged today."""

import numpy as np

from regcap.analysis.changes.scenario.draft import Draft
from regcap.analysis.wording import Money, is_nil
from regcap.table import Floats, Ints, Mask, among, pick, referenced, sum_by


def due(value: Floats, threshold: Floats, receives: Mask, posts: Mask) -> Floats:
    """To the bank, or from it if negative. Both sides have the same threshold."""
    free = np.nan_to_num(threshold)
    return np.asarray(np.maximum(value - free, 0) * receives - np.maximum(-value - free, 0) * posts)


def transferred(amount: Floats, mta: Floats) -> Floats:
    return np.where(np.abs(amount) >= np.nan_to_num(mta), amount, 0.0)


def held(draft: Draft) -> Floats:
    """Each holder's net variation margin, before haircuts. An agreement's includes that of the sets under it."""
    rows, size = draft.book.collateral, len(draft.terms)
    signed = rows.amount * np.where(among(rows.side, "received"), 1, -1) * among(rows.purpose, "variation")
    own = np.nan_to_num(draft.terms.vm_received) - np.nan_to_num(draft.terms.vm_posted)
    own += sum_by(draft.held_by + 1, signed, size + 1)[1:]
    above = np.concatenate([np.arange(draft.first_set), draft.holder_of_group[: size - draft.first_set]])
    return sum_by(above, own, size)


def group_of_holders(draft: Draft) -> Ints:
    """For each holder, a margin group that is on its terms; -1 if none is."""
    member = np.full(len(draft.terms), -1)
    member[draft.holder_of_group] = np.arange(len(draft.holder_of_group))
    return member


def follow_trades(draft: Draft, new_group: Ints) -> Floats:
    """Collateral follows the trades into their new margin groups, or is returned where that is -1. Then each holder
    calls or pays what its trades that came and went change. Returns those amounts."""
    deals, groups, size = draft.deals, draft.book.margin_groups, len(draft.terms)
    live, member = deals.live, group_of_holders(draft)
    was, now = draft.holder_of_group[deals.group[live]], pick(draft.holder_of_group, new_group[live])
    from_set, to_set = deals.set[live] + draft.first_set, draft.home[live] + draft.first_set
    gone = referenced(np.concatenate([was, from_set]), size) & ~referenced(np.concatenate([now, to_set]), size)
    heir, payer = np.full(size, -1), np.arange(size)
    shares = pick(groups.pool >= 0, new_group[live])  # then the set holds what it inherits, and not the agreement
    for old in (was, from_set):
        heir[old], payer[old] = np.where(shares, to_set, now), now
    posts = (groups.margined & ~receives_only(draft)) | groups.post_only
    terms = [pick(column, member) for column in (groups.threshold, groups.margined, posts)]
    before, after = (due(sum_by(each + 1, deals.value[live], size + 1)[1:], *terms) for each in (was, now))
    settled = sum_by(np.where(gone, payer, np.arange(size)) + 1, before, size + 1)[1:]
    calls = transferred(after - settled, pick(groups.mta, member))
    draft.bequeath(gone, heir)
    draft.transfer(np.where(np.abs(calls) < 0.005, 0.0, calls))
    return calls


def receives_only(draft: Draft) -> Mask:
    """Of each margin group."""
    stated, groups = draft.terms.margined == "receive_only", draft.book.margin_groups
    own = np.where(groups.set == np.arange(len(groups)), groups.set + draft.first_set, -1)
    return np.asarray(stated[draft.holder_of_group] | pick(stated, own))


def exchanged(amounts: Floats, money: Money, verbs: tuple[str, str] = ("receive", "post")) -> str:
    """ "receive EUR 2.0m and post EUR 1.1m"; blank if nothing moves."""
    sides = zip(verbs, (amounts[amounts > 0].sum(), amounts[amounts < 0].sum()), strict=True)
    return " and ".join(f"{verb} {money.size(total)}" for verb, total in sides if not is_nil(total))
