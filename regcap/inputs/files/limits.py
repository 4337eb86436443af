"""How large an input may be. Each limit is well above real use, and is tested before the memory is spent."""

from regcap.problems import refusal

FILE_BYTES = 8 * 2**30
UNPACKED_BYTES = 2 * 2**30
# Sheet XML packs about tenfold. Below the allowance, packing is not tested.
PACKING_RATIO = 200
PACKING_ALLOWANCE = 100 * 2**20
ROWS = 50_000_000
COLUMNS = 1_000
TEXT_LENGTH = 10_000
# A workbook's sheet is held as a full rectangle, so one stray far cell can cost gigabytes.
SHEET_CELLS = 60_000_000
SPARSE_CELLS = 5_000_000


def check_shape(where: str, rows: int, columns: int) -> None:
    if columns > COLUMNS:
        raise refusal(f"has {columns:,} columns; the limit is {COLUMNS:,}", "Delete the columns beyond the data", where)
    if rows > ROWS:
        raise refusal(f"has {rows:,} rows; the limit is {ROWS:,}", "Split the book", where)


def check_extent(where: str, rows: int, columns: int, cells: int) -> None:
    check_shape(where, rows, columns)
    area = rows * columns
    if area > SHEET_CELLS or area > max(SPARSE_CELLS, 50 * cells):
        raise refusal(
            f"spans {rows:,} rows by {columns:,} columns, which is past the limit for a sheet with {cells:,} cells",
            "Delete stray cells far below or beside the data, or save the book as CSV or Parquet",
            where,
        )
