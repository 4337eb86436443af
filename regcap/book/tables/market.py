"""The linked sheets of exposure profiles and market data."""

from regcap.book.tables.linked import Rows
from regcap.table import Dates, Floats, Ints, Labels


class ExposureProfiles(Rows):
    netting_set_id: Labels
    set: Ints
    time: Floats
    ee: Floats
    ene: Floats
    stressed_ee: Floats
    source: Labels
    discounted_ee: Floats | None = None


class RateQuotes(Rows):
    currency: Labels
    tenor: Floats
    rate: Floats
    kind: Labels


class BasisQuotes(Rows):
    rate_index: Labels
    tenor: Floats
    basis: Floats


class InflationQuotes(Rows):
    currency: Labels
    tenor: Floats
    rate: Floats


class SpreadQuotes(Rows):
    counterparty_id: Labels
    counterparty: Ints
    tenor: Floats
    spread: Floats


class SpreadHistory(Rows):
    name: Labels
    date: Dates
    date_years: Floats
    spread: Floats


class VarHistory(Rows):
    date: Dates
    date_years: Floats
    var: Floats
    stressed_var: Floats
    entity: Labels


class MarketFactors(Rows):
    underlying: Labels
    model: Labels
    volatility: Floats
    spot: Floats
    mean_reversion: Floats
    long_term_mean: Floats
    currency: Labels
    dividend_yield: Floats
    sa_cva_bucket: Labels


class Correlations(Rows):
    first: Labels
    second: Labels
    correlation: Floats


class SwaptionVolatilities(Rows):
    currency: Labels
    expiry: Floats
    tenor: Floats
    volatility: Floats
    model: Labels
    shift: Floats


class Migrations(Rows):
    from_grade: Labels
    to_grade: Labels
    probability: Floats
    market_probability: Floats


class PeerGroups(Rows):
    name: Labels
    peer_group: Labels
    grade: Labels
