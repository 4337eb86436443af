"""The report's account of the default-risk weights."""

import numpy as np
import pandas as pd

from regcap.engine import Calculation
from regcap.render.document import Block, Grid, Kind
from regcap.render.pages.behind import of_sets, total_of
from regcap.table import among, first_label, ratio

_APPROACHES = {"given": "Given by the bank", "cleared": "Cleared", "irb": "IRB, from PD"}


def weight_blocks(calculation: Calculation) -> list[Block]:
    """RWA by approach beside the standardised figure, in a book that uses a model."""
    if (floor := calculation.without_models) is None:
        return []
    sets, by, rules = calculation.sets, calculation.weighting.sets.weighted_by, calculation.rules
    amounts = {
        "Netting sets": np.ones(len(sets)),
        "Exposure value": sets.exposure_value,
        "Default-risk RWA": sets.rwa,
        "Exposure without a model": floor.standardised_exposure,
        "Standardised RWA": floor.standardised_rwa,
    }
    approach = first_label([(among(by, name), label) for name, label in _APPROACHES.items()], "Standardised")
    frame = pd.DataFrame({"Weight": approach, **amounts}).groupby("Weight", observed=True).sum().reset_index()
    frame.insert(3, "Average weight", ratio(frame["Default-risk RWA"].to_numpy(), frame["Exposure value"].to_numpy()))
    notes = ["Standardised RWA uses no IRB weight and no exposure model. Exposures are after incurred CVA."]
    if "final_share" in rules.output_floor:
        notes.append(
            f"It counts towards the output floor, which rises to {rules.output_floor.final_share:.1%} "
            f"({rules.cite('output_floor.final_share')}). That binds on the whole bank, so none is applied here."
        )
    if count := int(floor.still_modelled.sum()):
        notes.append(f"Netting sets that keep a modelled exposure, because no formula could measure them: {count:,}.")
    frame = frame.astype({"Weight": str})
    title = "Default-risk RWA by approach, and without models"
    lines = frame["Weight"].tolist()
    kinds: dict[str, Kind] = {"Netting sets": "count", "Average weight": "percent"}
    behind = {
        name: of_sets("The sum over these netting sets.", lines, approach, each) for name, each in amounts.items()
    }
    behind["Average weight"] = lambda line: total_of(
        "Each netting set's RWA, over the exposure value of them all.",
        sets.rwa * among(approach, lines[line]) * ratio(1.0, frame["Exposure value"][line]),
    )
    return [Grid(title, frame, kinds, list(amounts), note=" ".join(notes), behind=behind)]
