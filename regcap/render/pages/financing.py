"""The report's section on securities financing."""

import numpy as np
import pandas as pd

from regcap.engine import Calculation
from regcap.render.document import Block, Grid, Paragraph, Section
from regcap.render.pages.behind import of_each
from regcap.render.pages.formulas import formulas
from regcap.render.pages.totals import MOST_LISTED
from regcap.workings.financing import EXPOSURES
from regcap.workings.ledger import Ledger


def financing_sections(calculation: Calculation, ledger: Ledger) -> list[Section]:
    if not (found := calculation.exposure.financing):
        return []
    rows = np.flatnonzero(calculation.sets.by_haircuts)
    rows = rows[np.argsort(-found.sets.ead[rows], kind="stable")]
    sets, terms = calculation.sets.take(rows), found.sets.take(rows)
    frame = pd.DataFrame(
        {
            "Netting set": sets.id,
            "Trades": sets.financing_trades,
            "Handed over": terms.handed_over,
            "Received": terms.received,
            "Haircuts": terms.security_add_on + terms.currency_add_on,
            **({"Unsecured loans": terms.unsecured} if terms.unsecured.any() else {}),
            "Exposure value": terms.ead,
            "Default-risk RWA": sets.rwa,
        }
    )
    note = "Margin is included, and securities received that are not eligible are not. No exposure is below zero."
    behind = {name: of_each("Of this netting set.", frame[name], "netting sets", sets.id) for name in frame.columns[1:]}
    blocks: list[Block] = [
        Grid("By the comprehensive method", frame, {"Trades": "count"}, list(behind), MOST_LISTED, note, behind=behind),
        Paragraph(f"The steps for {sets.id[0]}, which has the largest exposure."),
        *formulas(ledger, EXPOSURES, int(rows[0]), "netting sets", sets.id[0]),
    ]
    return [Section("Securities financing", blocks)]
