"""The `default_funds` sheet once it is linked."""

from regcap.book.tables.linked import Rows
from regcap.table import Floats, Ints, Labels, Mask


class DefaultFunds(Rows):
    counterparty_id: Labels
    counterparty: Ints
    prefunded: Floats
    unfunded: Floats
    k_ccp: Floats
    df_ccp: Floats
    df_cm: Floats
    fund: Labels
    currency: Labels
    c_factor: Floats
    cash_only: Mask
    k_cm: Floats
    beta: Floats
    members: Floats
    entity: Labels
