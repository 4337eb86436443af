"""Write the manual's pages that come from the schema. Run it with `make docs`."""

from collections.abc import Iterable
from inspect import cleandoc
from pathlib import Path

from regcap.analysis.result_columns import RESULTS, Promised
from regcap.book import interpretations, settings
from regcap.book.columns import Column
from regcap.book.sheets import SHEETS
from regcap.table import Dates, Declaration, Floats, Ints, Labels, Mask, Text

NOTICE = "<!-- Written by `make docs` from the schema in regcap/book. -->"
KINDS = {
    "id": "text, unique",
    "label": "text",
    "flag": "yes or no",
    "count": "whole number",
    "rate": "decimal, % or bp",
}
TYPES = {Floats: "number", Ints: "whole number", Mask: "true or false", Dates: "date", Labels: "text", Text: "text"}


def codes(names: Iterable[str]) -> str:
    return ", ".join(f"`{name}`" for name in names if name)


def table(header: list[str], rows: Iterable[Iterable[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, ["---"] * len(header), *rows])


def column_table(first: str, columns: Iterable[Column]) -> str:
    rows = [
        [
            f"`{column.name}`" + " \\*" * column.required,
            codes(column.offered) or KINDS.get(column.kind, column.kind),
            column.help,
            column.aliases.replace(",", ", "),
        ]
        for column in columns
    ]
    width = 4 if any(row[3] for row in rows) else 3
    return table([first, "Holds", "Meaning", "Also read as"][:width], (row[:width] for row in rows))


def columns_page() -> list[str]:
    return [
        "# Input columns",
        NOTICE,
        "The sheets of a book, for look-up. "
        "A small bank needs only [`settings`](settings.md), `counterparties` and the first columns of `trades`.\n"
        "A column marked \\* is required if its sheet is there. [Reading a book](inputs.md) has the conventions.",
        ", ".join(f"[`{name}`](#{name})" for name in SHEETS),
        *(
            part
            for name, sheet in SHEETS.items()
            for part in (f"## {name}", sheet.help, column_table("Column", sheet.columns.values()))
        ),
    ]


def settings_page() -> list[str]:
    readings = (
        [
            f"`{each.name}`",
            each.help,
            "<br>".join(f"`{k}`: {text}" for k, text in interpretations.READINGS[each.name].items()),
        ]
        for each in interpretations.INTERPRETATIONS
    )
    return [
        "# Settings and interpretations",
        NOTICE,
        "Settings are facts about the whole book. [A quarter-end](quarter-end.md#2-decide) says which you need.\n"
        "The `settings` sheet has two columns, `key` and `value`. A mapping file's `[settings]` override it, and\n"
        "`--set KEY=VALUE` overrides both. A setting marked \\* is required.",
        "## The bank",
        column_table("Setting", settings.GENERAL),
        "## Reading files",
        column_table("Setting", settings.READING),
        "## Interpretations",
        "Where the law is silent or unclear, the choice is a setting. The first reading is the default. The report\n"
        "prints those that affected the run.",
        table(["Setting", "Point", "Readings"], readings),
        "## Fixed readings",
        "These have no setting. The report prints them in the same way.",
        table(["Point", "Reading"], interpretations.CONVENTIONS.values()),
    ]


def result_row(name: str, column: Declaration) -> list[str]:
    status = "promised" if isinstance(column.meaning, Promised) else "some runs" if column.optional else ""
    return [f"`{name}`", TYPES[column.kind], status, column.meaning]


def results_page() -> list[str]:
    parts = [
        "# Result columns",
        "<!-- Written by `make docs` from regcap/analysis/result_columns.py. -->",
        "These tables are DataFrames of a [result](api.md#result), and the files in a run's `tables/`. Amounts are\n"
        "in the reporting currency unless a column says otherwise, and rates and weights are decimals.",
        "A *promised* column is public: every run has it, and later releases keep it. The others echo the input or\n"
        "are a method's intermediate values, and may change. One marked *some runs* is there only if the method or\n"
        'the book gives it. "CVA formula" means the standardised charge or BA-CVA. A column of your own keeps its\n'
        "name, with ` (input)` added if one of ours has it.",
    ]
    for name, result in RESULTS.items():
        rows = (result_row(*each) for each in result.declared.items())
        parts += [f"## {name}", cleandoc(result.__doc__ or ""), table(["Column", "Holds", "Status", "Meaning"], rows)]
    return parts


def pages() -> dict[Path, str]:
    parts = {"columns.md": columns_page(), "settings.md": settings_page(), "results.md": results_page()}
    return {Path(__file__).with_name(name): "\n\n".join(page) + "\n" for name, page in parts.items()}


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8")
