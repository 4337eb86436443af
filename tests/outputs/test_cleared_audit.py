"""The audit workbook's steps for central counterparties, recalculated by LibreOffice."""

import openpyxl
from pytest import approx

from tests.books import equity, run, swap
from tests.outputs.test_audit import assert_recalculates, cell_of, stripped, written

FIGURES = {"prefunded": 2e6, "k_ccp": 50e6, "df_ccp": 25e6, "df_cm": 100e6}


def cleared(rules, exposure=None, cva=None):
    kinds = {"A": "qccp", "CAPPED": "qccp", "OLD": "qccp", "OTHER": "ccp", "CLIENT": "bank"}
    return run(
        equity(notional=1e6),
        equity(notional=4e5, end_date="3M", direction="short"),
        swap(netting_set_id="M", notional=1e7),
        swap(netting_set_id="C"),
        counterparties=[{"counterparty_id": name, "type": kind, "rating": "A"} for name, kind in kinds.items()],
        netting_sets=[
            {"netting_set_id": "N", "counterparty_id": "A", "margined": "yes", "ccp_retains_margin": "yes"},
            {"netting_set_id": "M", "counterparty_id": "CAPPED", "margined": "yes", "im_posted": 5e4},
            {"netting_set_id": "C", "counterparty_id": "CLIENT", "clearing": "member_to_client"},
        ],
        default_funds=[
            FIGURES | {"counterparty_id": "A", "fund": "rates"},
            FIGURES | {"counterparty_id": "CAPPED", "k_ccp": 300e6, "unfunded": 1e6},
            {"counterparty_id": "A", "fund": "floored", "prefunded": 1e6, "c_factor": 0.0001},
            {"counterparty_id": "A", "fund": "shares", "prefunded": 1e6, "cash_only": "yes"},
            FIGURES | {"counterparty_id": "OLD", "k_cm": 3e7, "beta": 0.4, "members": 10},
            {"counterparty_id": "OTHER", "prefunded": 1e6, "unfunded": 5e5},
        ],
        settings={"client_scalar": "applied"},
        rules=rules,
        exposure=exposure,
        cva=cva,
    )


def test_the_steps_recalculate_and_follow_a_contribution(tmp_path, libreoffice):
    def pay_more(workbook):
        cell_of(workbook["default_funds"], "A rates", "prefunded").value = 3e6

    choices = [("eu-crr3",), ("uk-basel31", "oem", "alternative"), ("eu-crr",)]
    originals = [written(cleared(*choice), tmp_path / f"{choice[0]}.xlsx") for choice in choices]
    *fresh, changed = libreoffice(
        "xlsx", tmp_path / "fresh", *map(stripped, originals), stripped(originals[0], pay_more)
    )
    for original, recalculated in zip(originals, fresh, strict=True):
        assert_recalculates(original, recalculated)
    workbook = openpyxl.load_workbook(changed, data_only=True)
    ((sheet, cell),) = workbook.defined_names["total_rwa"].destinations
    assert workbook[sheet][cell].value == approx(cleared("eu-crr3").total_rwa + 12.5 * 0.4 * 1e6)
