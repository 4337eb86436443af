"""Time rwa-calc on the plain book. It runs in that package's own environment."""

import json
import sys
import time
from datetime import date
from statistics import median

import polars as pl
from rwa_calc.contracts import bundles
from rwa_calc.contracts.config import CCRConfig
from rwa_calc.data import schemas
from rwa_calc.data.column_spec import ensure_columns
from rwa_calc.engine.ccr.pipeline_adapter import ccr_rows_to_exposures
from rwa_calc.engine.cva.ba_cva import compute_ba_cva_rwa
from rwa_calc.rulebook.resolve import resolve

AS_OF = date(2026, 9, 30)
trades, sets, parties, rates = (
    pl.read_parquet(f"{sys.argv[1]}/{name}.parquet")
    for name in ("trades", "netting_sets", "counterparties", "fx_rates")
)


def complete(frame, schema):
    filled = ensure_columns(frame.lazy(), schema).collect()
    return filled.with_columns(
        pl.lit(None, spec.dtype).alias(name) for name, spec in schema.items() if name not in filled.columns
    ).lazy()


is_fx, is_long = pl.col("asset_class") == "fx", pl.col("direction") == "long"
in_euros = pl.col("notional") * pl.col("rate")
trades = trades.join(rates, on="currency")
years = (pl.col("end_date").cast(pl.Date) - AS_OF).dt.total_days() / 365.25
maturities = (
    trades.join(sets, on="netting_set_id")
    .group_by("counterparty_id")
    .agg(maturity=((in_euros * years).sum() / in_euros.sum()).clip(1))
)
trades = trades.select(
    "trade_id",
    "netting_set_id",
    "asset_class",
    "currency",
    transaction_type=pl.lit("derivative"),
    notional=pl.when(is_fx).then("notional").otherwise(in_euros),
    maturity_date=pl.col("end_date").cast(pl.Date),
    start_date=pl.lit(AS_OF),
    is_long=is_long,
    delta=pl.when(is_long).then(1.0).otherwise(-1.0),
    mtm_value="mtm",
    notional_leg2=pl.when(is_fx).then(in_euros),
    currency_leg2=pl.when(is_fx).then(pl.lit("EUR")),
)
sets = sets.select(
    "netting_set_id", counterparty_reference="counterparty_id", is_legally_enforceable=True, is_margined=False
)
book = bundles.RawCCRBundle(
    bundles.TradeBundle(complete(trades, schemas.TRADE_SCHEMA)),
    bundles.NettingSetBundle(complete(sets, schemas.NETTING_SET_SCHEMA)),
    *(
        kind(pl.LazyFrame(schema={name: spec.dtype for name, spec in schema.items()}))
        for kind, schema in (
            (bundles.MarginAgreementBundle, schemas.MARGIN_AGREEMENT_SCHEMA),
            (bundles.CCRCollateralBundle, schemas.CCR_COLLATERAL_SCHEMA),
        )
    ),
)
# A rate from the euro to itself would make it count each euro trade twice.
fx_rates = (
    rates.filter(pl.col("currency") != "EUR").select("rate", currency_from="currency", currency_to=pl.lit("EUR")).lazy()
)
# It takes each effective maturity as an input, where regcap works it out.
names = (
    parties.join(maturities, on="counterparty_id")
    .select(
        counterparty_reference="counterparty_id",
        cva_rw_sector=pl.lit("FINANCIAL"),
        cva_effective_maturity_years="maturity",
        cva_in_scope=True,
        cva_rw_rating_band=pl.when(pl.col("rating") == "A").then(pl.lit("IG")).otherwise(pl.lit("HY_NR")),
    )
    .lazy()
)
pack, seconds = resolve("b31", date(2027, 1, 1)), []
for _ in range(6):
    start = time.perf_counter()
    exposures = ccr_rows_to_exposures(book, CCRConfig(), AS_OF, base_currency="EUR", fx_rates=fx_rates).collect()
    cva = compute_ba_cva_rwa(names, exposures.lazy().with_columns(ead_final="drawn_amount"), pack)
    seconds.append(time.perf_counter() - start)
found = {"ead": exposures["drawn_amount"].sum(), "cva_capital": getattr(cva, "rwea", cva) / 12.5}
print(json.dumps(found | {"seconds": seconds[0], "later": median(seconds[1:])}))
