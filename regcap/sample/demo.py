"""The sample bank through every output."""

from pathlib import Path
from tempfile import TemporaryDirectory

import regcap
from regcap.api.report import Report
from regcap.api.result import Result
from regcap.render.excel.input_workbook import write_input_workbook
from regcap.runs.saving.folder import check_free, new_folder
from regcap.runs.writing import fill_folder
from regcap.sample import sample_frames

_EXTRAS = {
    "compare": "from eu-crr to eu-crr3 to uk-basel31",
    "attribution": "capital by desk and counterparty",
    "reconcile": "each exposure against the bank's old system",
    "model": "the expected-shortfall model, and hedge advice",
    "price": "simulated exposure and accounting CVA",
}


def write_demo(folder: Path, force: bool) -> tuple[Result, dict[str, str]]:
    """A run folder, with the other reports in folders of their own inside it."""
    check_free(folder, force)
    with TemporaryDirectory() as scratch:
        write_input_workbook(Path(scratch) / "book.xlsx", sample_frames())
        portfolio = regcap.load(Path(scratch) / "book.xlsx")
    result = regcap.calculate(portfolio)
    reports: list[Report] = [
        regcap.compare(portfolio, ["eu-crr", "eu-crr3", "uk-basel31"]),
        regcap.attribute(result, ["desk", "counterparty"]),
        regcap.reconcile(result),
        regcap.model(portfolio, budget=1_500_000),
        regcap.price(portfolio, paths=256, seed=1, stresses=[(0, 100), (0, 500)]),  # spreads need no second simulation
    ]
    facts: dict[str, object] = {}
    with new_folder(folder, force, facts) as draft:
        fill_folder(result._calculation, result._filing, draft, facts)
        for name, report in zip(_EXTRAS, reports, strict=True):
            report.write(draft / name)
    return result, _EXTRAS
