"""Signing, changing or ending a margin agreement."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Annotated, Any

import numpy as np
import pandas as pd

from regcap.analysis.changes.scenario.draft import Draft, put
from regcap.analysis.changes.scenario.scenario import Edit, Said, Terms
from regcap.analysis.changes.scenario.selection import Obstacle, Scope, Selection, select
from regcap.analysis.changes.scenario.terms import read_terms
from regcap.analysis.changes.scenario.variation import (
    due,
    exchanged,
    group_of_holders,
    held,
    receives_only,
    transferred,
)
from regcap.book.book import Book
from regcap.book.sheets.shared_columns import CLEARING, MARGIN, MARGIN_AMOUNTS, MARGIN_PERIOD
from regcap.exposure.margin import is_cleared
from regcap.problems import refusal
from regcap.table import (
    Floats,
    Ints,
    Labels,
    Mask,
    Table,
    among,
    any_by,
    disagreeing,
    either,
    filled,
    first_label,
    only,
    pick,
    referenced,
    sum_by,
)
from regcap.wording import counted, listed, sentence

_BILATERAL = replace(CLEARING, choices={name: CLEARING.choices[name] for name in ("bilateral", "emir_margined")})
TERMS = (*MARGIN, MARGIN_PERIOD[0], _BILATERAL)
DEFAULTS = {"threshold": 0.0, "mta": 0.0, "remargin_days": 1.0}
_VARIATION = ("vm_received", "vm_posted")
_SIDES = {"yes": "two-way", "receive_only": "only the counterparty posts", "post_only": "only the bank posts"}


class Agreed(Table):
    """Of each holder: its terms once the change is made."""

    named_by: Annotated[Ints, "Its place among the ids, or -1"]
    is_repo: Mask
    is_new: Annotated[Mask, "The counterparty had no duty to post"]
    margined: Labels
    threshold: Floats
    mta: Floats
    remargin_days: Floats
    resets: Annotated[Mask, "Its variation margin is worked out afresh"]
    variation: Annotated[Floats, "All of it if so; otherwise what a lower minimum transfer lets it call"]


def margined(book: Book, given: Mapping[str, Terms], scope: Scope) -> Edit:
    draft, asked = Draft(book), read_terms(given, TERMS, "--margin")
    chosen = _whole_holders(select(draft, list(given), "--margin", scope))
    deals, live = draft.deals, chosen.live
    named_by = np.full(len(draft.terms), -1)
    named_by[draft.holder_of_group[deals.group[live]]] = chosen.named_by[live]
    _refuse_shared_amounts(asked, named_by, chosen)
    stated = {str(name): pick(_column(asked[name]), named_by) for name in asked}
    agreed = _agreed(draft, named_by, stated)
    # A single repo is margined on its own row: a netting set would claim a master agreement too.
    holds = pick((asked[list(MARGIN_AMOUNTS)] > 0).any(axis=1).to_numpy(), chosen.named_by)
    draft.touch(referenced(deals.set[live & (~deals.is_repo | holds)], len(draft.sets)))
    _write(draft, agreed, stated)
    days = pick(agreed.remargin_days, pick(draft.holder_of_group, deals.group))
    draft.put_deals(live & deals.is_repo, remargin_days=days)
    _write_clearing(chosen, agreed, stated["clearing"])
    return Edit(draft.finished(), lambda: list(map(partial(_said, chosen, agreed, asked), range(len(given)))))


def _column(values: pd.Series) -> Any:
    return values.array if isinstance(values.array, pd.Categorical) else values.to_numpy(dtype=float)


def _whole_holders(chosen: Selection) -> Selection:
    draft, deals = chosen.draft, chosen.draft.deals
    holder, book = pick(draft.holder_of_group, deals.group), draft.book
    daily = any_by(book.trades.set, book.trades.settled_daily, len(book.netting_sets))
    chosen = chosen.without(
        Obstacle(
            pick(is_cleared(book), deals.set) & pick(chosen.by_party, chosen.named_by),
            "is cleared or exchange-traded",
            "Name its netting set to change its terms",
        ),
        Obstacle(pick(daily, deals.set), "is in a set that is settled daily", "Leave it unmargined"),
    )
    split = disagreeing(holder + 1, chosen.named_by)
    first = holder[np.argmax(split & chosen.live)]
    whole = f"margin agreement {book.margin_agreements.id[first]}" if 0 <= first < draft.first_set else "netting set"
    return chosen.without(Obstacle(split, "shares its margin terms with others", f"Name its {whole}"))


def _refuse_shared_amounts(asked: pd.DataFrame, named_by: Ints, chosen: Selection) -> None:
    several = np.bincount(named_by + 1, minlength=len(asked) + 1)[1:] > 1
    if (unclear := several & (asked[list(MARGIN_AMOUNTS)] > 0).any(axis=1).to_numpy()).any():
        where = f"--margin {chosen.ids[int(np.argmax(unclear))]}"
        message = "it has several netting sets or margin agreements, and an amount of margin belongs to one"
        raise refusal(message, "Name each with its own amount, or put them under one agreement with --net", where)


def _agreed(draft: Draft, named_by: Ints, stated: Mapping[str, Any]) -> Agreed:
    """A term that is not given stays as it is, or in a new agreement takes its default."""
    groups, member, deals = draft.book.margin_groups, group_of_holders(draft), draft.deals
    is_repo = pick(draft.book.netting_sets.has_financing[groups.set], member)
    sides = [(receives_only(draft), "receive_only"), (groups.margined, "yes"), (groups.post_only, "post_only")]
    was = pick(first_label(sides, "no"), member)
    is_new = among(was, "no", "post_only") & ~is_repo
    now = either(either(stated["margined"], only(was, ~is_new & ~is_repo)), "yes")
    terms = {
        name: either(stated[name], np.where(is_new | is_repo, usual, either(pick(groups.column(name), member), usual)))
        for name, usual in DEFAULTS.items()
    }
    differs = np.asarray(now, dtype=object) != np.asarray(was, dtype=object)
    differs |= terms["threshold"] != np.nan_to_num(pick(groups.threshold, member))
    follows = (named_by >= 0) & ~is_repo & ~filled(stated["vm_received"]) & ~filled(stated["vm_posted"])
    resets = follows & differs
    value = sum_by(draft.holder_of_group[deals.group[deals.live]], deals.value[deals.live], len(member))
    owed = due(value, terms["threshold"], among(now, "yes", "receive_only"), among(now, "yes", "post_only"))
    uncalled = owed - held(draft)
    waited = follows & (np.abs(uncalled) < pick(groups.mta, member))
    variation = transferred(np.where(resets, owed, uncalled * waited), terms["mta"])
    return Agreed(
        named_by=named_by, is_repo=is_repo, is_new=is_new, margined=now, resets=resets, variation=variation, **terms
    )


def _write(draft: Draft, agreed: Agreed, stated: Mapping[str, Any]) -> None:
    chosen = agreed.named_by >= 0
    derivatives, ended = chosen & ~agreed.is_repo, among(agreed.margined, "no")
    draft.agree(chosen, remargin_days=agreed.remargin_days)
    draft.agree(derivatives, margined=agreed.margined, threshold=agreed.threshold, mta=agreed.mta)
    draft.agree(derivatives & ended, threshold=None, mta=None, remargin_days=None)
    draft.agree(filled(stated["mpor_days"]), mpor_days=stated["mpor_days"])
    replaced = agreed.resets | filled(stated["vm_received"]) | filled(stated["vm_posted"])
    for name in MARGIN_AMOUNTS:
        draft.hand_back(replaced if name.startswith("vm") else filled(stated[name]), name)
        draft.agree(filled(stated[name]), **{name: stated[name]})
    draft.transfer(agreed.variation)


def _write_clearing(chosen: Selection, agreed: Agreed, stated: Labels) -> None:
    """An agreement under which the counterparty posts nothing is not one under EMIR."""
    draft, live = chosen.draft, chosen.live & ~chosen.draft.deals.is_repo
    holder = np.full(len(draft.sets), -1)
    holder[draft.deals.set[live]] = draft.holder_of_group[draft.deals.group[live]]
    lapses = among(draft.sets.column("clearing"), "emir_margined") & among(
        pick(agreed.margined, holder), "no", "post_only"
    )
    draft.sets = put(draft.sets, lapses, clearing=None)
    draft.sets = put(draft.sets, filled(pick(stated, holder)), clearing=pick(stated, holder))


def _said(chosen: Selection, agreed: Agreed, asked: pd.DataFrame, place: int) -> Said:
    own, deals = agreed.take(agreed.named_by == place), chosen.live & (chosen.named_by == place)
    party, money, swaps = chosen.party(deals), chosen.draft.money, own.take(~own.is_repo)
    terms = list(dict.fromkeys(_terms(own, row, asked.iloc[place], chosen.draft) for row in range(len(own))))
    assumed = [sentence(f"with {party}, on {chosen.trades(deals)}: {'; or '.join(terms[:3])}")]
    if len(swaps) > 1:
        assumed.append(f"These are {counted(len(swaps), 'netting set')} or agreements, each margined by itself.")
    if called := exchanged(swaps.variation[~swaps.resets], money, ("call", "pay")):
        assumed.append(f"The bank would {called} of variation margin that the old minimum transfer held back.")
    if swaps.resets.any() and not among(swaps.margined, "no").all():
        moves = exchanged(swaps.variation[swaps.resets], money, ("hold", "have posted"))
        today = f"the bank would {moves} of variation margin, in cash" if moves else "no variation margin would be due"
        assumed.append(
            sentence(
                f"where the terms are new, at today's values {today}"
                if not swaps.resets.all()
                else f"at today's values {today}"
            )
        )
    elif len(swaps) and not (called or swaps.resets.any() or asked.iloc[place][list(_VARIATION)].notna().any()):
        assumed.append("Variation margin stays as it is, because the threshold does.")
    if len(swaps) and among(swaps.margined, "no").all():
        action = f"ending the margin agreement with {party}"
    elif swaps.is_new.any():
        holder = chosen.draft.holder_of_group[chosen.draft.deals.group]
        part = f" for {chosen.trades(deals & agreed.is_new[holder])} that had none" * (not swaps.is_new.all())
        action = f"signing a margin agreement with {party}{part}"
    else:
        action = f"changing the margin terms with {party}"
    return Said(action, assumed + chosen.left_alone([place]))


def _terms(own: Agreed, row: int, asked: pd.Series, draft: Draft) -> str:
    money, days = draft.money, int(own.remargin_days[row])
    calls = "daily calls" if days == 1 else f"calls every {days} business days"
    amounts = [
        f"{money(asked[name])} of {'initial' if name.startswith('im') else 'variation'} margin {name[3:]}"
        for name in MARGIN_AMOUNTS
        if pd.notna(asked[name])
    ]
    if own.is_repo[row]:
        return f"for repos, {listed([calls, *amounts])} (their exposure does not follow a threshold)"
    if own.margined[row] == "no":
        return listed(["no margin calls, with all variation margin returned", *amounts])
    sizes = (("threshold", own.threshold[row]), ("minimum transfer", own.mta[row]))
    parts = [_SIDES[own.margined[row]], *(f"a {name} of {money(x)}" if x else f"no {name}" for name, x in sizes), calls]
    parts += [f"a margin period of at least {asked['mpor_days']:.0f} days"] * pd.notna(asked["mpor_days"])
    parts += ["margined under EMIR"] * (asked["clearing"] == "emir_margined")
    unstated = pd.isna(asked["im_received"]) and pd.isna(asked["im_posted"])
    return listed([*parts, *amounts, *["no new initial margin"] * unstated])
