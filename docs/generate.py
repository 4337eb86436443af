"""Write the manual's pages that come from the schema. Run it with `make docs`."""

from collections.abc import Iterable
from pathlib import Path

from regcap.book import interpretations, settings
from regcap.book.columns import Column
from regcap.book.sheets import SHEETS

NOTICE = "<!-- Written by `make docs` from the schema in regcap/book. -->"
KINDS = {
    "id": "text, unique",
    "label": "text",
    "flag": "yes or no",
    "count": "whole number",
    "rate": "decimal, % or bp",
}


def codes(names: Iterable[str]) -> str:
    return ", ".join(f"`{name}`" for name in names if name)


def table(header: list[str], rows: Iterable[Iterable[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, ["---"] * len(header), *rows])


def column_table(first: str, columns: Iterable[Column]) -> str:
    return table(
        [first, "Holds", "Meaning", "Also read as"],
        (
            [
                f"`{column.name}`" + " \\*" * column.required,
                codes(column.offered) or KINDS.get(column.kind, column.kind),
                column.help,
                column.aliases.replace(",", ", "),
            ]
            for column in columns
        ),
    )


def columns_page() -> list[str]:
    return [
        "# Input columns",
        NOTICE,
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


def pages() -> dict[Path, str]:
    parts = {"columns.md": columns_page(), "settings.md": settings_page()}
    return {Path(__file__).with_name(name): "\n\n".join(page) + "\n" for name, page in parts.items()}


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8")
