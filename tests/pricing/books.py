"""Small books for the pricing tests."""

import pandas as pd
import QuantLib as ql  # noqa: N813

import regcap

SETTINGS = {"as_of": "2026-09-30", "reporting_currency": "EUR"}
RATE = 0.02
TODAY = ql.Date(30, 9, 2026)
YEARS = ql.SimpleDayCounter()  # a month is a twelfth, as in a tenor
HULL_WHITE = {"underlying": "EUR", "model": "hull_white", "volatility": 0.01, "mean_reversion": 0.05}
SHARE = {"underlying": "ACME", "model": "gbm", "volatility": 0.3, "spot": 100}
DOLLAR = {"underlying": "USD/EUR", "model": "gbm", "volatility": 0.12}
OWN = [{"counterparty_id": "own", "tenor": 5, "spread": 0.006}]


def swap(**terms):
    return {
        "asset_class": "interest_rate", "direction": "long", "notional": 1e6, "currency": "EUR", "end_date": "5Y",
        "fixed_rate": RATE, "frequency": 1,
    } | terms  # fmt: skip


def share_forward(**terms):
    return {
        "asset_class": "equity", "direction": "long", "notional": 1e6, "underlying": "ACME", "end_date": "1Y",
        "underlying_price": 100, "strike": 100,
    } | terms  # fmt: skip


def fx_forward(**terms):
    return {
        "asset_class": "fx", "direction": "long", "notional": 1e6, "currency": "USD", "notional_2": 9e5,
        "end_date": "2Y",
    } | terms  # fmt: skip


def curve(currency="EUR", rate=RATE):
    return {"currency": currency, "tenor": 1, "rate": rate}


def frames(trades, margin=None, **sheets):
    """The trades are T0, T1 and so on, in the netting set N with the counterparty C unless they say otherwise."""
    rows = [{"trade_id": f"T{i}", "netting_set_id": "N", "mtm": 0} | trade for i, trade in enumerate(trades)]
    names = dict.fromkeys(row["netting_set_id"] for row in rows if row["netting_set_id"])
    usual = {
        "counterparties": [{"counterparty_id": "C", "type": "bank", "rating": "A", "spread": 0.012}],
        "netting_sets": [{"netting_set_id": name, "counterparty_id": "C"} | (margin or {}) for name in names],
        "trades": rows,
        "fx_rates": [{"currency": "USD", "rate": 0.9}, {"currency": "GBP", "rate": 1.2}],
        "curves": [curve(), curve("USD", 0.04)],
        "factors": [HULL_WHITE, SHARE, DOLLAR],
    }
    return {name: pd.DataFrame(rows) for name, rows in (usual | sheets).items() if len(rows)}


def book(trades, margin=None, settings=None, **sheets):
    return regcap.Portfolio.from_frames(SETTINGS | (settings or {}), **frames(trades, margin, **sheets))


def price(portfolio, paths=100, **options):
    return regcap.price(portfolio, paths, **{"stresses": (), "workers": 1} | options)


def write(folder, trades, margin=None, **sheets):
    folder.mkdir()
    settings = pd.DataFrame(SETTINGS.items(), columns=["key", "value"])
    for name, frame in (frames(trades, margin, **sheets) | {"settings": settings}).items():
        frame.to_csv(folder / f"{name}.csv", index=False)
    return folder


def profile(result, name="N"):
    return result.profiles[result.profiles["netting_set_id"] == name].set_index("time")


def flat_curve(rate=RATE):
    ql.Settings.instance().evaluationDate = TODAY
    return ql.YieldTermStructureHandle(ql.FlatForward(TODAY, rate, YEARS))


def quantlib_swap(handle, first, last, fixed, pays_fixed=True, months=12):
    """On 1,000,000, between two whole years from today."""
    period, calendar = ql.Period(months, ql.Months), ql.NullCalendar()
    dates = ql.MakeSchedule(TODAY + ql.Period(first, ql.Years), TODAY + ql.Period(last, ql.Years), period)
    index = ql.IborIndex("Rate", period, 0, ql.EURCurrency(), calendar, ql.Unadjusted, False, YEARS, handle)
    kind = ql.Swap.Payer if pays_fixed else ql.Swap.Receiver
    deal = ql.VanillaSwap(kind, 1e6, dates, fixed, YEARS, dates, index, 0.0, YEARS)
    deal.setPricingEngine(ql.DiscountingSwapEngine(handle))
    return deal


def quantlib_swaption(first, last, fixed, pays_fixed=True):
    """European, under HULL_WHITE."""
    handle = flat_curve()
    deal = quantlib_swap(handle, first, last, fixed, pays_fixed)
    option = ql.Swaption(deal, ql.EuropeanExercise(deal.startDate()))
    option.setPricingEngine(ql.JamshidianSwaptionEngine(ql.HullWhite(handle, 0.05, 0.01)))
    return option.NPV()
