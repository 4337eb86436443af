"""Exposures to a central counterparty (CRR Art 300 to 311; CRE54)."""

import numpy as np

from regcap.book.tables import Counterparties, NettingSets
from regcap.rules.sections import DefaultRisk
from regcap.table import Floats, among, lookup


def trade_exposure_weights(parties: Counterparties, sets: NettingSets, law: DefaultRisk) -> Floats:
    """With a qualifying CCP (CRR Art 306(1); CRE54.7), or as a protected client (Art 305(2), (3); CRE54.15, 54.16).

    Blank for any other netting set.
    """
    qualifying, client = among(parties.type, "qccp"), among(sets.clearing, "client")
    if not qualifying.any() and not client.any():
        return np.full(len(sets), np.nan)
    as_client = np.where(client, lookup(sets.client_protection, law.ccp_weights), np.nan)
    return np.where(qualifying[sets.counterparty], law.ccp_weights["qccp"], as_client)
