"""Default times from rating migration, in which each firm's rating events move the others (Boros 2019, chapter 3)."""

from typing import Annotated

import numpy as np
import pandas as pd

from regcap.book.book import Book
from regcap.book.vocabulary import STEP_OF_RATING
from regcap.inputs.checks.sheets import repeats
from regcap.pricing.assumptions import Assumptions
from regcap.pricing.market.credit import OWN
from regcap.pricing.market.migration import POSITION, Migration, read_migration
from regcap.pricing.market.rates import decayed
from regcap.pricing.request import Request
from regcap.pricing.simulation.sampling import Stream, generator
from regcap.problems import Findings
from regcap.table import Floats, Ints, Labels, Mask, Table, among, find, lookup, pick, ratio, referenced

# What an upgrade, a downgrade and a default add to the multiplier of downgrade rates (table 3.3).
_ON_PEERS = np.array([0.0019, -0.0124, 0.0607])
_ON_ITSELF = np.array([-0.0129, 0.0076, 0.0])
LARGEST_GROUP = 50  # the shocks add up over the peers, and were estimated for five firms


class _Firms(Table):
    id: Labels
    name: Annotated[Ints, "Its row of the counterparties; OWN for the bank, and one past the last row for a mere peer"]
    grade: Annotated[Ints, "Its row of the generator"]
    peer_group: Labels
    is_listed: Annotated[Mask, "It is in peer_groups"]


def simulate_defaults(
    rates: Floats, grades: Ints, horizon: float, paths: int, decay: float | None, random: np.random.Generator
) -> Floats:
    """Firms by paths; infinite for a survivor. With no `decay` there is no contagion.

    The next event comes when the group's total hazard reaches an exponential variate.
    """
    moves = np.array([np.tril(rates, -1), np.triu(rates, 1)])
    totals = moves.sum(axis=2)
    ladder = ratio(np.cumsum(moves, axis=2), totals[..., None])
    firms, failed, speed = len(grades), len(rates) - 1, decay or 0.0
    times = np.full((firms, paths), np.inf)
    path, now = np.arange(paths), np.zeros(paths)
    grade, excess = np.repeat(grades[:, None], paths, axis=1), np.zeros((firms, paths))
    while len(path):
        up, down = totals[:, grade]
        steady, fading = np.maximum((up + down).sum(axis=0), 1e-12), (down * excess).sum(axis=0)
        target = random.exponential(size=paths)[path]  # whatever the horizon, a path takes the same numbers
        wait = target / steady
        for _ in range(5 if decay else 0):  # Newton
            wait -= (steady * wait + fading * decayed(speed, wait) - target) / (steady + fading * np.exp(-speed * wait))
        now += wait
        excess *= np.exp(-speed * wait)
        hazards = np.cumsum(np.concatenate([up, down * (1 + excess)]), axis=0)
        falls, firm = np.divmod((hazards < random.random(paths)[path] * hazards[-1]).sum(axis=0), firms)
        each = np.arange(len(path))
        reached = (ladder[falls, grade[firm, each], :-1] <= random.random((paths, 1))[path]).sum(axis=1)
        grade[firm, each] = reached
        if decay:
            event = falls + (reached == failed)
            excess += _ON_PEERS[event]
            excess[firm, each] += _ON_ITSELF[event] - _ON_PEERS[event]
            excess = np.maximum(excess, -0.999)
        within = now <= horizon
        ended = within & (reached == failed)
        times[firm[ended], path[ended]] = now[ended]
        path, now, grade, excess = path[within], now[within], grade[:, within], excess[:, within]
    return times


def default_times(
    book: Book, used: Mask, horizon: float, request: Request, findings: Findings, assumptions: Assumptions
) -> dict[int, Floats]:
    """Of the counterparties that are `used`, and the bank, where they have a grade."""
    migration, contagious = read_migration(book, findings, assumptions), request.default_times == "contagion"
    firms = _firms(book, migration, findings)
    wanted = np.append(used, [False, True])[firms.name]
    assumptions.note(
        "Counterparty not in peer_groups: its peers are the others of its sector",
        ~firms.is_listed & wanted & contagious,
    )
    group, order = firms.peer_group if contagious else firms.id, np.argsort(np.asarray(firms.id, dtype=str))
    groups = {title: order[(group == title)[order]] for title in sorted(set(group[wanted]))}
    for title, peers in groups.items():
        if len(peers) > LARGEST_GROUP:
            findings.add(
                f"{title} has {len(peers)} firms", f"List them in groups of at most {LARGEST_GROUP}", "peer_groups"
            )
    findings.raise_errors()
    times: dict[int, Floats] = {}
    for title, peers in groups.items():
        random, decay = (
            generator(request.seed, Stream.MIGRATION, *title.encode()),
            request.decay if contagious else None,
        )
        drawn = simulate_defaults(migration.generator, firms.grade[peers], horizon, request.paths, decay, random)
        times |= dict(zip(firms.name[peers][wanted[peers]].tolist(), drawn[wanted[peers]], strict=True))
    assumptions.note(
        "Counterparty with no rating: default times from its spread", used & ~np.isin(np.arange(len(used)), list(times))
    )
    return times


def _firms(book: Book, migration: Migration, findings: Findings) -> _Firms:
    """Those of `peer_groups`, and then the other counterparties that have a rating."""
    parties, sheet = book.counterparties, book.peer_groups
    party = find(sheet.name, parties.id)
    step = lookup(parties.rating, STEP_OF_RATING, 0)  # steps 1 to 6 are the grades Aa to Caa
    grade = lookup(sheet.grade, POSITION, -1)
    grade = np.where(grade >= 0, grade, pick(np.where(step > 0, step, -1), party))
    others = ~referenced(party, len(parties)) & (step > 0)
    no_row = "migration has no row for this grade", "Add one"
    findings.error(sheet, repeats(sheet, "name"), "name", "the firm is listed twice", "Keep one row for it")
    findings.error(
        sheet, (grade < 0) | among(sheet.grade, "D"), "grade", "the firm has no grade above default", "Enter one"
    )
    findings.error(sheet, (grade >= 0) & ~migration.is_listed[grade], "grade", *no_row)
    findings.error(parties, others & ~migration.is_listed[step], "rating", *no_row)
    name = np.where(party >= 0, party, np.where(among(sheet.name, "own"), OWN, len(parties)))
    return _Firms(
        id=pd.Categorical([*sheet.name, *parties.id[others]]),
        name=np.concatenate([name, np.flatnonzero(others)]),
        grade=np.concatenate([grade, step[others]]),
        peer_group=pd.Categorical([*sheet.peer_group, *(f"the {each} sector" for each in parties.cva_sector[others])]),
        is_listed=np.arange(len(sheet) + others.sum()) < len(sheet),
    )
