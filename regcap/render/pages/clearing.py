"""The report's section on central counterparties."""

import pandas as pd

from regcap.analysis.frames import default_fund_frame
from regcap.engine import Calculation
from regcap.render.document import Block, Grid, Paragraph, Section
from regcap.render.pages.behind import of_each
from regcap.render.pages.common import titled
from regcap.render.pages.formulas import formulas
from regcap.workings.ledger import Ledger

_FUNDS = {
    "fund_id": "Fund",
    "basis": "Charged by",
    "prefunded": "Pre-funded",
    "unfunded": "Unfunded",
    "uncapped_rwa": "RWA before any limit",
    "rwa": "Default-fund RWA",
}


def default_fund_sections(calculation: Calculation, ledger: Ledger) -> list[Section]:
    if not (charge := calculation.default_funds):
        return []
    ccps, funds = charge.ccps, default_fund_frame(calculation)
    by_fund = funds.assign(basis=funds["basis"].astype(object).map(titled))[list(_FUNDS)].rename(columns=_FUNDS)
    by_ccp = pd.DataFrame(
        {
            "CCP": ccps.id,
            "Trade exposure": ccps.trade_exposure,
            "RWA of the trades": ccps.trade_rwa,
            "RWA of the funds": ccps.rwa,
            "Together": ccps.trade_rwa + ccps.rwa,
        }
    )
    note = "The trades are in the default-risk RWA. A limit on trades and funds together comes off the funds."
    own = {
        name: of_each("Of this contribution.", by_fund[name], "default funds", by_fund["Fund"])
        for name in by_fund.columns[2:]
    }
    theirs = {
        name: of_each("Of this central counterparty.", by_ccp[name], "counterparties", ccps.id)
        for name in by_ccp.columns[1:]
    }
    largest = int(charge.funds.uncapped_rwa.argmax())
    blocks: list[Block] = [
        Grid("Contributions", by_fund, totals=list(own), note="None is in the exposure value.", behind=own),
        Grid("By central counterparty", by_ccp, totals=list(theirs), note=note, behind=theirs),
        Paragraph(f"The steps for {charge.funds.id[largest]}, which has the largest charge."),
        *formulas(ledger, "default_funds", largest, "default funds", charge.funds.id[largest]),
    ]
    return [Section("Default funds", blocks)]
