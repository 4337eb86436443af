"""How returns.xlsx is set to print."""

import openpyxl
from openpyxl.utils import range_boundaries

_ACROSS = {(9, "portrait"): 537, (9, "landscape"): 784, (8, "portrait"): 784, (8, "landscape"): 1133}  # points


def test_every_sheet_prints_legibly_and_an_empty_list_takes_no_page(sample_run):
    workbook = openpyxl.load_workbook(sample_run[1] / "returns.xlsx")
    sizes = {}
    for sheet in workbook:
        pixels = sum((each.max - each.min + 1) * 7 * each.width for each in sheet.column_dimensions.values())
        sizes[sheet.title] = 10 * _ACROSS[sheet.page_setup.paperSize, sheet.page_setup.orientation] / (0.75 * pixels)
    assert min(sizes.values()) > 6
    assert {name for name, points in sizes.items() if points < 7.3} <= {"C 25.01", "C 34.02"}
    assert [workbook[name].page_setup.paperSize for name in ("C 25.01", "C 34.09")] == [8, 9]
    for sheet in (workbook["Blank cells"], workbook["Checks"]):
        left, top, right, bottom = range_boundaries(sheet.print_area.partition("!")[2])
        assert (right - left, bottom - top, sheet.cell(top, left).value) == (0, 0, None)
    assert any("No cell lacks its input" in str(row[0]) for row in workbook["Ready to file"].values)
