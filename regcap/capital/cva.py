"""The CVA charge by the chosen method, with the netting sets that it leaves to another."""

from dataclasses import replace

import numpy as np

from regcap.book.book import Book
from regcap.capital import alternative, transitional
from regcap.capital.basis import Charge, Stages
from regcap.capital.formula import one_factor
from regcap.capital.formula.hedges import EXEMPT_NAME
from regcap.capital.modelled import advanced
from regcap.capital.sa_cva import aggregation
from regcap.capital.scope import Scope
from regcap.problems import Findings, refusal
from regcap.table import Mask, Table, among, any_by, constant, referenced


def cva_charge(book: Book, sets: Table, scope: Scope, stages: Stages, findings: Findings) -> Charge:
    basis, hedges = stages.formula, book.tables["hedges"]

    def formula(chosen: Mask, withheld: Mask, reason: str, stages: Stages = stages) -> Charge:
        part = sets.assign(in_scope=chosen, cva_ead=sets.cva_ead * chosen)
        return one_factor.charge(book, part, stages, findings, [(withheld, reason)])

    if basis.cva != "sa" and not len(sets) and len(scope.sensitivities):
        raise refusal(f"the book has only sensitivities, which {basis.cva} does not read", "Use --cva sa")
    if basis.cva == "alternative":
        charge = alternative.charge(book, sets, basis, findings)
    elif basis.cva == "sa":
        charge = aggregation.charge(book, scope.sensitivities, basis.rules, findings)
        carved_out = sets.in_scope & among(sets.cva_method, "ba")
        charge = replace(
            charge, tables=charge.tables | {"netting_sets": sets.assign(in_scope=sets.in_scope & ~carved_out)}
        )
        _warn_if_unmodelled(book, charge, findings)
        if carved_out.any():
            charge = charge.plus(
                formula(carved_out, ~among(hedges.cva_method, "ba"), "it is in the SA-CVA sensitivities")
            )
    elif basis.cva == "advanced":
        charge, taken, in_var = advanced.charge(book, sets, basis.rules, findings)
        if (rest := sets.in_scope & ~taken).any():
            charge = charge.plus(formula(rest, in_var, "it is in the advanced method's VaR"))
    else:
        charge = formula(sets.in_scope, constant(False, len(hedges)), "")
        _warn_of_hedges(charge, stages, findings)
    if transitional.uses_scalar(book, basis.rules):
        everything = one_factor.charge(book, sets, Stages.of(replace(basis, cva="ba-reduced")), Findings(), [])
        charge = transitional.scaled(book, charge, everything.capital, basis.rules)
    return charge


def _warn_of_hedges(charge: Charge, stages: Stages, findings: Findings) -> None:
    hedges, rules = charge.tables["hedges"], stages.hedges.rules
    for reason in hedges.reason.categories:
        rows = among(hedges.reason, reason)
        if "reduced" not in reason:
            message = (
                "the hedge is on a name that is exempt or has no exposure"
                if reason == EXEMPT_NAME
                else f"the hedge is not recognised: {reason}"
            )
            findings.warn(hedges, rows, "hedge_id", message, "It is left out of the charge; check it")
        elif rows.any() and rules.basic.full_if_hedged:
            findings.warn(
                hedges,
                rows,
                "hedge_id",
                f"{rules.name} requires the full version once an eligible hedge is used",
                "Use --cva ba-full",
            )


def _warn_if_unmodelled(book: Book, charge: Charge, findings: Findings) -> None:
    """Where the rows name counterparties, one with exposure and no row has probably been left out."""
    rows, sets, size = charge.tables["sensitivities"], charge.tables["netting_sets"], len(book.counterparties)
    if (rows.counterparty >= 0).any():
        exposed = any_by(sets.counterparty, sets.in_scope & (sets.cva_ead > 0), size)
        findings.warn(
            book.counterparties,
            np.asarray(exposed & ~referenced(rows.counterparty, size)),
            "counterparty_id",
            "the counterparty is in scope but has no sensitivity",
            "Add its rows, or set cva_method to ba on its netting sets",
        )
