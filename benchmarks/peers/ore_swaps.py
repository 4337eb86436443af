"""Exposure of euro swaps in the Open Source Risk Engine, under Hull-White on a flat curve.

Reads the job as JSON on standard input, and prints the seconds of each run and the discounted expected exposure.
"""

import csv
import json
import sys
import tempfile
import time
from pathlib import Path

import ORE

INDEX = "EUR-EURIBOR-6M"
SWAP_INDEX = "EUR-CMS-1Y"
CURVE = "Yield/EUR/FLAT"


def xml(tag, content):
    """A dict gives child elements, and a list repeats the tag. A tag may carry its attributes."""
    if isinstance(content, list):
        return "".join(xml(tag, each) for each in content)
    inner = "".join(xml(*child) for child in content.items()) if isinstance(content, dict) else content
    return f"<{tag}>{inner}</{tag.split()[0]}>"


def parameters(**values):
    return {f'Parameter name="{name}"': value for name, value in values.items()}


def trade(swap):
    def leg(kind, pays, day_count, terms):
        rules = {
            "StartDate": swap["start_date"], "EndDate": swap["end_date"], "Tenor": "6M", "Calendar": "NullCalendar",
            "Convention": "U", "TermConvention": "U", "Rule": "Backward",
        }  # fmt: skip
        return {
            "LegType": kind, "Payer": str(pays).lower(), "Currency": "EUR", "Notionals": {"Notional": swap["notional"]},
            "DayCounter": day_count, "PaymentConvention": "U", f"{kind}LegData": terms,
            "ScheduleData": {"Rules": rules},
        }  # fmt: skip

    pays_fixed = swap["direction"] == "long"
    legs = [
        leg("Fixed", pays_fixed, "30/360", {"Rates": {"Rate": swap["fixed_rate"]}}),
        leg("Floating", not pays_fixed, "A360", {"Index": INDEX, "Spreads": {"Spread": 0}, "FixingDays": 0}),
    ]
    envelope = {"CounterParty": "C", "NettingSetId": "N", "AdditionalFields": ""}
    return {"TradeType": "Swap", "Envelope": envelope, "SwapData": {"LegData": legs}}


def simulation(job):
    def constant(**terms):
        return {"Calibrate": "N", **terms, "ParamType": "Constant", "TimeGrid": ""}

    model = {
        "CalibrationType": "None",
        "Volatility": constant(VolatilityType="HullWhite") | {"InitialValue": job["volatility"]},
        "Reversion": constant(ReversionType="HullWhite") | {"InitialValue": job["mean_reversion"]},
        "ParameterTransformation": {"ShiftHorizon": 0, "Scaling": 1},
    }
    currencies = {"Currency": "EUR"}
    return {
        "Parameters": {
            "Grid": f"{job['dates'] - 1},3M", "Calendar": "NullCalendar", "Sequence": "SobolBrownianBridge",
            "Scenario": "Simple", "Seed": 42, "Samples": job["paths"],
        },
        "CrossAssetModel": {
            "Discretization": "Exact", "DomesticCcy": "EUR", "Currencies": currencies, "BootstrapTolerance": 0.0001,
            "InterestRateModels": {'LGM ccy="default"': model}, "InstantaneousCorrelations": "",
        },
        "Market": {
            "BaseCurrency": "EUR",
            "Currencies": currencies,
            "YieldCurves": {
                "Configuration": {
                    "Tenors": "3M,6M,1Y,2Y,3Y,5Y,7Y,10Y,12Y,15Y,20Y", "Interpolation": "LogLinear",
                    "Extrapolation": "Y",
                },
            },
            "Indices": {"Index": INDEX},
            "AggregationScenarioDataCurrencies": currencies,
            "AggregationScenarioDataIndices": {"Index": INDEX},
        },
    }  # fmt: skip


def market(quotes):
    curve = {
        "CurveId": "FLAT", "CurveDescription": "", "Currency": "EUR", "DiscountCurve": "FLAT",
        "Segments": {"Direct": {"Type": "Zero", "Quotes": {"Quote": quotes}, "Conventions": "ZERO"}},
    }  # fmt: skip
    zero = {
        "Id": "ZERO", "TenorBased": "true", "DayCounter": "A365", "Compounding": "Continuous",
        "CompoundingFrequency": "Annual", "TenorCalendar": "NullCalendar", "SpotLag": 0, "SpotCalendar": "NullCalendar",
        "RollConvention": "U", "EOM": "false",
    }  # fmt: skip
    # The model is given and not calibrated, but ORE builds it only beside a swaption market.
    surface = {
        "CurveId": "FLAT", "CurveDescription": "", "Dimension": "ATM", "VolatilityType": "Normal",
        "Extrapolation": "Flat",
        "DayCounter": "A365", "Calendar": "TARGET", "BusinessDayConvention": "F", "OptionTenors": "1Y",
        "SwapTenors": "1Y",
        "ShortSwapIndexBase": SWAP_INDEX, "SwapIndexBase": SWAP_INDEX,
    }  # fmt: skip
    swap_terms = {
        "Id": "SWAP", "FixedCalendar": "TARGET", "FixedFrequency": "Annual", "FixedConvention": "MF",
        "FixedDayCounter": "30/360", "Index": INDEX,
    }  # fmt: skip
    return {
        "CurveConfiguration": {
            "YieldCurves": {"YieldCurve": curve},
            "SwaptionVolatilities": {"SwaptionVolatility": surface},
        },
        "Conventions": {"Zero": zero, "Swap": swap_terms, "SwapIndex": {"Id": SWAP_INDEX, "Conventions": "SWAP"}},
        "TodaysMarket": {
            'Configuration id="default"': {"DiscountingCurvesId": "default", "IndexForwardingCurvesId": "default"},
            'SwapIndexCurves id="default"': {f'SwapIndex name="{SWAP_INDEX}"': {"Discounting": INDEX}},
            'SwaptionVolatilities id="default"': {'SwaptionVolatility currency="EUR"': "SwaptionVolatility/EUR/FLAT"},
            'DiscountingCurves id="default"': {'DiscountingCurve currency="EUR"': CURVE},
            'IndexForwardingCurves id="default"': {f'Index name="{INDEX}"': CURVE},
        },
    }


def write_inputs(job, folder):
    day = job["as_of"].replace("-", "")
    quotes = [f"ZERO/RATE/EUR/FLAT/A365/{years}Y" for years in (1, 50)]
    volatility = "SWAPTION/RATE_NVOL/EUR/1Y/1Y/ATM"
    setup = parameters(
        asofDate=job["as_of"], inputPath=folder, outputPath=folder, logFile="log.txt", logMask=3,
        marketDataFile="market.txt", fixingDataFile="fixings.txt", implyTodaysFixings="Y",
        curveConfigFile="CurveConfiguration.xml", conventionsFile="Conventions.xml",
        marketConfigFile="TodaysMarket.xml",
        pricingEnginesFile="PricingEngines.xml", portfolioFile="Portfolio.xml", observationModel="Disable",
    )  # fmt: skip
    analytics = {
        'Analytic type="simulation"': parameters(
            active="Y", simulationConfigFile="Simulation.xml", pricingEnginesFile="PricingEngines.xml",
            baseCurrency="EUR",
            observationModel="Disable",
        ),
        'Analytic type="xva"': parameters(
            active="Y", csaFile="NettingSetDefinitions.xml", baseCurrency="EUR", exposureProfiles="Y",
            exposureProfilesByTrade="N", quantile=0.95, calculationType="Symmetric", cva="N",
        ),
    }  # fmt: skip
    engine = {"Model": "DiscountedCashflows", "ModelParameters": "", "Engine": "DiscountingSwapEngine"}
    documents = {
        "ORE": {"Setup": setup, "Markets": parameters(pricing="default", simulation="default"), "Analytics": analytics},
        **market(quotes),
        "PricingEngines": {'Product type="Swap"': engine | {"EngineParameters": ""}},
        "Portfolio": {f'Trade id="{swap["trade_id"]}"': trade(swap) for swap in job["swaps"]},
        "NettingSetDefinitions": {"NettingSet": {"NettingSetId": "N", "ActiveCSAFlag": "false"}},
        "Simulation": simulation(job),
    }
    for name, content in documents.items():
        (folder / f"{name}.xml").write_text(xml(name, content))
    prices = dict.fromkeys(quotes, job["rate"]) | {volatility: job["volatility"]}
    (folder / "market.txt").write_text("".join(f"{day} {quote} {price}\n" for quote, price in prices.items()))
    (folder / "fixings.txt").write_text("")


def main():
    job, seconds = json.load(sys.stdin), []
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_inputs(job, folder)
        for _ in range(job["runs"]):
            started = time.perf_counter()
            settings = ORE.Parameters()
            settings.fromFile(str(folder / "ORE.xml"))
            ORE.OREApp(settings, False).run()
            seconds.append(time.perf_counter() - started)
        profile = folder / "exposure_nettingset_N.csv"
        if not profile.exists():
            sys.exit((folder / "log.txt").read_text())
        rows = list(csv.DictReader(profile.read_text().splitlines()))
    print(json.dumps({"seconds": seconds, "discounted_ee": [float(row["EPE"]) for row in rows]}))


if __name__ == "__main__":
    main()
