"""Time creditriskengine on the plain book. It runs in that package's own environment."""

import json
import sys
import time
from collections import defaultdict
from statistics import median

import numpy as np
from creditriskengine.ccr.sa_ccr import AssetClass, SACCRTrade, sa_ccr_ead
from creditriskengine.rwa.cva import CVACounterparty, ba_cva_capital

book, sets = np.load(sys.argv[1]), defaultdict(list)
for group, currency, is_fx, sign, notional, years in zip(
    *(book[name].tolist() for name in ("group", "currency", "is_fx", "sign", "notional", "years")), strict=True
):
    sets[group].append(
        SACCRTrade(AssetClass.FX if is_fx else AssetClass.INTEREST_RATE, notional, 0.0, years, int(sign), str(currency))
    )
values, seconds = np.bincount(book["group"], book["value"]).tolist(), []
for _ in range(4):
    start = time.perf_counter()
    eads = [sa_ccr_ead(trades, values[group]).ead for group, trades in sets.items()]
    ba_cva_capital([CVACounterparty(str(number), ead, 0.01, 7.0) for number, ead in enumerate(eads)])
    seconds.append(time.perf_counter() - start)
print(json.dumps({"seconds": median(seconds[1:]), "ead": sum(eads)}))
