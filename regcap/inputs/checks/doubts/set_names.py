"""A trade that stands alone is a netting set under its own id, which a listed one may have too."""

import pandas as pd

from regcap.book.tables import NettingSets
from regcap.problems import Findings
from regcap.table import found_in


def doubt_set_names(sets: NettingSets, findings: Findings) -> None:
    if sets.stands_alone.all() or not sets.stands_alone.any():
        return
    ids = pd.Series(sets.id)
    findings.ask_rows(
        "shared_set_name",
        sets,
        ~sets.stands_alone & found_in(ids, ids[sets.stands_alone]),
        "netting_set_id",
        "a trade outside this netting set has its id; the two were measured apart, but go by one name in the results",
        "Rename one; or, if the trade belongs to the set, enter its netting_set_id",
    )
