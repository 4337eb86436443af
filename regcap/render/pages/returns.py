"""The returns in the report: whether they can be filed, what they lack, and their checks."""

import pandas as pd

from regcap.render.document import Block, Grid, Paragraph
from regcap.returns.filing import Filing


def return_blocks(filing: Filing) -> list[Block]:
    blank = sum(len(columns) for each in filing.returns for _, _, columns in each.blanks())
    text = (
        f"These are the filled rows and columns of returns.xlsx. {blank:,} open cells are blank, because they do not "
        "apply or the book "
        "cannot fill them; that workbook lists them. † marks a row or column whose meaning the filer should confirm."
    )
    absent = [
        Paragraph(
            f"Not applicable to this run, or lacking their input: {', '.join(filing.not_applicable)}.", is_note=True
        )
    ] * bool(filing.not_applicable)
    return [Paragraph(text), *absent]


def checks_grid(filing: Filing) -> Grid:
    rows = [(check.code, check.owner, check.status, check.description, check.detail) for check in filing.checks]
    frame = pd.DataFrame(rows, columns=["Check", "Owner", "Result", "Rule", "Figures"])
    return Grid("Checks", frame.sort_values("Result", key=lambda result: result != "failed", kind="stable"))


def validation_blocks(filing: Filing) -> list[Block]:
    frame = checks_grid(filing).frame
    counts = pd.crosstab(frame["Owner"], frame["Result"]).reindex(columns=["passed", "failed", "no data"], fill_value=0)
    owners = {"EBA": "The EBA's validation rules", "regcap": "Ties between templates and to the calculation"}
    counts = counts.rename(index=owners).reset_index()
    counts.columns = ["Checks", "Passed", "Failed", "No figure to test"]
    blocks: list[Block] = [
        Grid("Results", counts, dict.fromkeys(counts.columns[1:], "count"), note="returns.xlsx lists every check.")
    ]
    failed = frame[frame["Result"] == "failed"].drop(columns="Result")
    return blocks + ([Grid("Failed checks", failed)] if len(failed) else [])
