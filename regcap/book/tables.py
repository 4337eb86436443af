"""The resolved tables of a book."""

from regcap.table import Table


class Counterparties(Table):
    pass


class NettingSets(Table):
    pass


class MarginGroups(Table):
    pass


class Trades(Table):
    pass


class Drivers(Table):
    pass


class Positions(Table):
    pass
