"""The currency in which each amount is read."""

from regcap.table import Labels, Table, constant, either, filled, first_label

# An amount is in the first of these that is filled; any other, or with none filled, in the reporting currency.
OWN_CURRENCY = {
    ("trades", "notional"): ("notional_currency", "currency"),
    ("trades", "notional_2"): ("currency_2",),
    ("trades", "mtm"): ("mtm_currency",),
    ("financing", "cash"): ("cash_currency",),
    ("financing", "security_value"): ("security_currency",),
    ("hedges", "notional"): ("currency",),
    ("collateral", "value"): ("currency",),
    ("crif", "Amount"): ("AmountCurrency",),
    ("crif", "AmountUSD"): (),
    ("schedules", "notional"): (),
}


def currency_of(table: Table, sheet: str, name: str, reporting: str | None) -> tuple[Labels, bool] | None:
    """Each row's currency for that amount, and whether any row states it. None if this table does not say."""
    columns = OWN_CURRENCY.get((sheet, name.removeprefix("signed_")))
    if columns == () or not reporting:
        return None
    found = first_label([(constant(False, len(table)), reporting)])
    for column in columns or ():
        found = either(found, table.column(column))
    return either(found, reporting), bool(filled(found).any())
