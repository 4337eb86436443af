"""Store today's exposures as the sample bank's `expected_ead`: python -m tests.retake_expected_ead"""

import pandas as pd

import regcap
from regcap.sample import EXPECTED_EAD, sample_frames


def main():
    sheets = sample_frames()
    runs = regcap.group(regcap.Portfolio.from_frames(**sheets)).entities.values()
    ead = pd.concat(run.netting_sets for run in runs).set_index("netting_set_id")["ead"]
    # Four significant figures are within reconcile's default tolerance.
    rounded = ead[sheets["netting_sets"]["netting_set_id"]].map(lambda amount: round(float(f"{amount:.4g}")))
    rounded.rename("expected_ead").to_csv(str(EXPECTED_EAD), lineterminator="\n")


if __name__ == "__main__":
    main()
