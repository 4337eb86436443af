"""The notes that several templates carry."""

from regcap.returns.rows import netting_sets
from regcap.returns.template import note

NO_REPOS = note(
    "Totals are for derivatives only: no repo figures were supplied.",
    lambda run: not (netting_sets.has_repos(run) or netting_sets.nets_across_products(run)),
)
NOT_UK = note(
    "No UK layout is available, so this is the Basel Committee's. It is not a PRA template.",
    lambda run: run.rules.family == "uk",
)
SCALED = note(
    "RWA is after the transitional scalar; the components are before it.",
    lambda run: run.charge.transitional is not None,
)
