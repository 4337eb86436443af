"""Moving trades to a qualifying central counterparty."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from regcap.analysis.changes.scenario.draft import Draft, extended, put
from regcap.analysis.changes.scenario.netting import move_the_rest
from regcap.analysis.changes.scenario.scenario import Edit, Said, Terms
from regcap.analysis.changes.scenario.selection import Obstacle, Scope, Selection, select
from regcap.analysis.changes.scenario.terms import read_terms
from regcap.analysis.changes.scenario.variation import exchanged, follow_trades
from regcap.book.book import Book
from regcap.book.columns import Column, choice
from regcap.book.sheets import SHEETS
from regcap.book.vocabulary import plain
from regcap.exposure.margin import is_cleared
from regcap.problems import refusal
from regcap.table import (
    Floats,
    Ints,
    Mask,
    Table,
    among,
    any_by,
    disagreeing,
    either,
    filled,
    groups,
    labels,
    one_label,
    pick,
    referenced,
    sum_by,
)
from regcap.wording import listed, sentence

_FUND = SHEETS["default_funds"].columns
TERMS = (
    Column("ccp", "text", "A qualifying CCP of the book, or a new one's name."),
    choice("only", plain("clearable"), "Leave the products that CCPs do not clear."),
    choice("client", plain("full", "partial"), "Clear as a client with this protection, and not as a member."),
    SHEETS["netting_sets"].columns["im_posted"],
    replace(_FUND["prefunded"], name="default_fund"),
    _FUND["c_factor"],
)
NEW_CCP = "New CCP"
END_USERS = ("corporate", "local_government", "public_sector")  # both sides must clear, and these seldom can
# What the large CCPs clear. It is market practice, and no rule, so it decides only what is suggested.
_RATE_PRODUCTS = ("swap", "forward", "interest_rate_swap", "amortising_swap", "basis_swap", "inflation_swap", "fra")
_INFLATION_MARKETS = ("EUR", "GBP", "USD")
_RATE_MARKETS = (
    *_INFLATION_MARKETS,
    "AUD",
    "CAD",
    "CHF",
    "CZK",
    "DKK",
    "HKD",
    "HUF",
    "JPY",
    "NOK",
    "NZD",
    "PLN",
    "SEK",
)
CLEARABLE = "plain rate and inflation swaps and FRAs in the main currencies, index CDS, and repos on government debt"


def clearable(book: Book) -> Mask:
    """Of each deal. All the rows of a trade must be."""
    lines, repos = book.trade_lines, book.financing
    product = either(lines.product, "swap")
    rates = among(lines.asset_class, "interest_rate") & among(lines.currency, *_RATE_MARKETS)
    rates |= among(lines.asset_class, "inflation") & among(lines.currency, *_INFLATION_MARKETS)
    index = among(lines.asset_class, "credit") & among(lines.underlying_type, "index") & among(product, "swap", "cds")
    index &= ~filled(lines.attachment) & ~lines.underlying.isin(book.baskets.underlying.categories)
    plain_terms = ~lines.is_option & (either(lines.leverage, 1.0) == 1) & ~among(lines.hedging_set_type, "volatility")
    swaps = plain_terms & ((rates & among(product, *_RATE_PRODUCTS)) | index)
    sovereign = among(repos.security_type, "debt") & among(repos.issuer_type, "sovereign")
    general = among(repos.type, "repo", "reverse_repo") & (sovereign | ~filled(repos.security_type)) & ~repos.illiquid
    parts = ((swaps, pd.factorize(lines.id)[0]), (general, repos.number))
    return np.concatenate([~any_by(number, ~rows, len(rows))[number] for rows, number in parts])


def cleared(book: Book, given: Mapping[str, Terms], scope: Scope) -> Edit:
    draft, asked = Draft(book), read_terms(given, TERMS, "--clear")
    asked["ccp"] = _houses(draft, asked["ccp"])
    deals, usual = draft.deals, clearable(book)
    settled = pick(is_cleared(book), deals.set) & ~among(book.counterparties.type, "ccp")[deals.counterparty]
    chosen = select(draft, list(given), "--clear", scope).without(
        Obstacle(settled, "is cleared or exchange-traded already", "Name a bilateral one")
    )
    unusual = ~usual & pick(asked["only"].notna().to_numpy(), chosen.named_by)
    remedy = f"They clear {CLEARABLE}; leave out only=clearable to move it all the same"
    chosen = chosen.without(Obstacle(unusual, "is not a product that CCPs usually clear", remedy), quietly=True)
    made, place = _new_sets(chosen, asked)
    move_the_rest(draft, with_wrong_way=False)
    moved = draft.home != deals.set
    draft.put_deals(moved, cva_exemption=None, cva_reintegrated=None, remargin_days=None)
    calls = follow_trades(draft, np.where(moved, -1, deals.group))
    _write_terms(chosen, asked, made, place)
    _contribute(chosen, asked)
    said = partial(_said, chosen, asked, usual, calls)
    return Edit(draft.finished(), lambda: list(map(said, range(len(given)))))


def _houses(draft: Draft, named: pd.Series) -> pd.Series:
    """The CCP of each: by default the qualifying one that the bank uses most. A new one joins the counterparties."""
    parties = draft.book.counterparties
    used = sum_by(draft.deals.counterparty, draft.deals.notional, len(parties))
    own = np.flatnonzero(among(parties.type, "qccp"))
    houses = named.fillna(parties.id[own[np.argmax(used[own])]] if len(own) else NEW_CCP)
    for name in houses.unique():
        alike = np.flatnonzero(
            np.any([pd.Series(each).str.casefold() == name.casefold() for each in (parties.id, parties.name)], axis=0)
        )
        row = next(iter([*alike[parties.id[alike] == name], *alike]), None)
        if row is None:
            ids = pd.array([name], dtype="str")
            house = Table(id=ids, counterparty_id=ids, type=one_label("qccp", 1))
            draft.sheets["counterparties"] = extended(draft.sheets["counterparties"], house)
        elif row in own:
            houses = houses.mask(houses == name, parties.id[row])
        else:
            remedy = f"Name {', '.join([*parties.id[own], 'a new one'])}, or leave ccp out"
            raise refusal(f"{name} is no qualifying CCP in this book", remedy, "--clear")
    return houses


def _new_sets(chosen: Selection, asked: pd.DataFrame) -> tuple[Ints, Ints]:
    """One for each id, company and kind of trade; and the id that each is for."""
    draft, live, known = chosen.draft, chosen.live, chosen.draft.book.netting_sets
    source = draft.deals.set[live]
    of_repos = [
        (known.column(name).codes * known.has_financing)[source] for name in ("fair_valued", "prompt_close_out")
    ]
    number, first = groups(
        chosen.named_by[live], known.entity.codes[source], draft.deals.is_repo[live].astype(int), *of_repos
    )
    place, origin = chosen.named_by[live][first], source[first]
    whole = ~disagreeing(number, source)[first] & ~referenced(draft.deals.set[~live], len(known))[origin]
    parties = pd.Series(draft.book.counterparties.id[known.counterparty[origin]])
    ids = pd.Series(known.id[origin]).where(whole, parties) + "-cleared"
    codes, houses = pd.factorize(asked["ccp"])
    made = draft.add_sets(ids, labels(codes[place], houses), known.entity[origin])
    draft.home[live] = made[number]
    rows = np.full(len(draft.sets), -1)
    rows[made] = origin
    draft.touch(rows >= 0)
    kept = {
        name: pick(known.column(name), rows) for name in ("fair_valued", "prompt_close_out", "fully_collateralised")
    }
    trading = ~any_by(draft.home[live], ~known.trading_book[source], len(rows))
    draft.sets = put(draft.sets, pick(known.has_financing, rows), **kept, trading_book=trading)
    return made, place


def _write_terms(chosen: Selection, asked: pd.DataFrame, made: Ints, place: Ints) -> None:
    """Daily margin, with no threshold or minimum, so that the whole market value is covered."""
    draft, live = chosen.draft, chosen.live
    if (unclear := (np.bincount(place, minlength=len(asked)) > 1) & (asked["im_posted"] > 0)).any():
        where = f"--clear {chosen.ids[int(np.argmax(unclear))]}"
        raise refusal("it would make several netting sets, and im_posted belongs to one", "Name each set", where)
    named_by = np.full(len(draft.sets), -1)
    named_by[made] = place
    client = pick(asked["client"].array, named_by)
    draft.sets = put(
        put(draft.sets, named_by >= 0, clearing="ccp"), filled(client), clearing="client", client_protection=client
    )
    holder, size = draft.home[live] + draft.first_set, len(draft.terms)
    draft.agree(any_by(holder, ~draft.deals.is_repo[live], size), margined="yes", threshold=0.0, mta=0.0)
    posted = np.concatenate([np.full(draft.first_set, np.nan), pick(asked["im_posted"].to_numpy(), named_by)])
    draft.agree(filled(posted), im_posted=posted)
    draft.transfer(sum_by(holder, draft.deals.value[live], size))


def _contribute(chosen: Selection, asked: pd.DataFrame) -> None:
    """To the CCP's fund, at the figures that the book has for it, or else at the c_factor given."""
    draft, book = chosen.draft, chosen.draft.book
    for place in np.flatnonzero(asked[["default_fund", "c_factor"]].notna().any(axis=1)).tolist():
        terms, funds, where = asked.iloc[place], draft.sheets["default_funds"], f"--clear {chosen.ids[place]}"
        own = np.flatnonzero(among(funds.column("counterparty_id"), terms["ccp"]) & ~funds.column("cash_only"))
        if pd.isna(terms["default_fund"]):
            raise refusal("c_factor is given, but no contribution", "Give default_fund too", where)
        if pd.isna(terms["c_factor"]) and len(own):
            rate = book.fx_rates.get(funds.column("currency")[own[0]], 1.0)
            paid = funds.column("prefunded") + terms["default_fund"] / rate
            draft.sheets["default_funds"] = put(funds, np.arange(len(funds)) == own[0], prefunded=paid)
            continue
        row = Table(
            counterparty_id=one_label(terms["ccp"], 1),
            prefunded=np.array([terms["default_fund"]]),
            c_factor=np.array([terms["c_factor"]]),
            entity=book.netting_sets.entity[draft.deals.set[chosen.live & (chosen.named_by == place)][:1]],
        )
        draft.sheets["default_funds"] = extended(funds, row)


def _said(chosen: Selection, asked: pd.DataFrame, usual: Mask, calls: Floats, place: int) -> Said:
    draft, terms, deals = chosen.draft, asked.iloc[place], chosen.live & (chosen.named_by == place)
    known, money, party = draft.book.counterparties.id.tolist(), draft.money, chosen.party(deals)
    house = draft.names[known.index(terms["ccp"])] if terms["ccp"] in known else terms["ccp"]
    role = "a member" if pd.isna(terms["client"]) else f"a client with {terms['client']} protection"
    moves = exchanged(sum_by(draft.home[deals], draft.deals.value[deals], 0), money, ("hold", "have posted"))
    assumed = [
        f"The bank faces {house} in the place of {party}, as {role}, on {chosen.trades(deals)}. What moves takes the "
        "weight and margin period of cleared trades, and bears no CVA charge. It does not net with trades already "
        "cleared, which could save a little more.",
        f"Variation margin is daily, with no threshold{f', so the bank would {moves} in cash' * bool(moves)}.",
    ]
    assumed += [f"{house} is not in the book, and is taken to be a qualifying CCP."] * (terms["ccp"] not in known)
    if among(draft.book.counterparties.type, *END_USERS)[draft.deals.counterparty[deals]].any():
        assumed.append(f"{party} must clear its side too, which few outside finance can do.")
    costs = {"im_posted": "initial margin posted", "default_fund": "default-fund contribution"}
    assumed += [f"The {what} is {money(terms[name])}." for name, what in costs.items() if pd.notna(terms[name])]
    if absent := [name for name in costs if pd.isna(terms[name]) and (name == "im_posted" or pd.isna(terms["client"]))]:
        left_out = listed(f"any {costs[name]}" for name in absent)
        assumed.append(f"Left out, though it would add to RWA: {left_out}. To count it, give {listed(absent)}.")
    stays = exchanged(calls[np.unique(draft.holder_of_group[draft.deals.group[deals]])], money, ("call", "pay"))
    assumed += [f"On what stays with {party}, the bank would {stays} of variation margin."] * bool(stays)
    if (odd := deals & ~usual).any():
        assumed.append(
            sentence(f"this includes {chosen.trades(odd)} that CCPs would rarely clear; only=clearable leaves those")
        )
    house = "a qualifying CCP" if house == NEW_CCP else house
    return Said(f"moving {chosen.trades(deals)} with {party} to {house}", assumed + chosen.left_alone([place]))
