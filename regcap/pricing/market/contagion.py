"""Default times from rating migration, in which each firm's rating events move the others (Boros 2019, chapter 3)."""

import numpy as np
import pandas as pd

from regcap.book.book import Book
from regcap.book.vocabulary import STEP_OF_RATING
from regcap.inputs.checks.sheets import repeats
from regcap.pricing.assumptions import Assumptions
from regcap.pricing.market.credit import OWN
from regcap.pricing.market.migration import POSITION, read_migration
from regcap.pricing.market.rates import decayed
from regcap.pricing.request import Request
from regcap.pricing.simulation.paths import Stream, generator
from regcap.problems import Findings
from regcap.table import Floats, Ints, Mask, among, find, lookup, pick, ratio, referenced

# What an upgrade, a downgrade and a default add to the multiplier of downgrade rates (table 3.3).
_ON_PEERS = np.array([0.0019, -0.0124, 0.0607])
_ON_ITSELF = np.array([-0.0129, 0.0076, 0.0])
LARGEST_GROUP = 50  # the shocks add up over the peers, and were estimated for five firms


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
        target = random.exponential(size=len(path))
        wait = target / steady
        for _ in range(5 if decay else 0):  # Newton
            wait -= (steady * wait + fading * decayed(speed, wait) - target) / (steady + fading * np.exp(-speed * wait))
        now += wait
        excess *= np.exp(-speed * wait)
        hazards = np.cumsum(np.concatenate([up, down * (1 + excess)]), axis=0)
        falls, firm = np.divmod((hazards < random.random(len(path)) * hazards[-1]).sum(axis=0), firms)
        each = np.arange(len(path))
        reached = (ladder[falls, grade[firm, each], :-1] <= random.random((len(path), 1))).sum(axis=1)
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
    migration, parties, sheet = (
        read_migration(book, findings, assumptions),
        book.counterparties,
        book.tables["peer_groups"],
    )
    party = find(sheet.name, parties.id)
    step = lookup(parties.rating, STEP_OF_RATING, 0)  # steps 1 to 6 are the grades Aa to Caa
    rated = np.where(step > 0, step, -1)
    grade = lookup(sheet.grade, POSITION, -1)
    grade = np.where(grade >= 0, grade, pick(rated, party))
    findings.error(sheet, repeats(sheet, "name"), "name", "the firm is listed twice", "Keep one row for it")
    findings.error(
        sheet, (grade < 0) | among(sheet.grade, "D"), "grade", "the firm has no grade above default", "Enter one"
    )
    findings.error(
        sheet, (grade >= 0) & ~migration.is_listed[grade], "grade", "migration has no row for this grade", "Add one"
    )
    others = ~referenced(party, len(parties)) & (step > 0)
    findings.error(
        parties, others & ~migration.is_listed[step], "rating", "migration has no row for this grade", "Add one"
    )
    contagious = request.default_times == "contagion"
    assumptions.note(
        "Counterparty not in peer_groups: its peers are the others of its sector", others & used & contagious
    )
    name = np.where(party >= 0, party, np.where(among(sheet.name, "own"), OWN, len(parties)))
    firms = pd.DataFrame(
        {
            "name": np.concatenate([name, np.flatnonzero(others)]),
            "grade": np.concatenate([grade, step[others]]),
            "group": [*sheet.peer_group, *(f"the {sector} sector" for sector in parties.cva_sector[others])],
        }
    )
    firms["wanted"] = np.append(used, [False, True])[firms["name"]]
    firms = firms if contagious else firms.assign(group=np.arange(len(firms)))
    groups = [(title, peers) for title, peers in firms.groupby("group") if peers["wanted"].any()]
    for title, peers in groups:
        if len(peers) > LARGEST_GROUP:
            findings.add(
                f"{title} has {len(peers)} firms", f"List them in groups of at most {LARGEST_GROUP}", "peer_groups"
            )
    findings.raise_errors()
    times: dict[int, Floats] = {}
    for number, (_, peers) in enumerate(groups):
        random, decay = generator(request.seed, Stream.MIGRATION, number), request.decay if contagious else None
        drawn = simulate_defaults(migration.generator, peers["grade"].to_numpy(), horizon, request.paths, decay, random)
        times |= dict(zip(peers["name"][peers["wanted"]].tolist(), drawn[peers["wanted"]], strict=True))
    assumptions.note(
        "Counterparty with no rating: default times from its spread", used & ~np.isin(np.arange(len(used)), list(times))
    )
    return times
