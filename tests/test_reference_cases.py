import json

import pytest

from regcap import selftest
from tests.books import cli


@pytest.mark.parametrize("path", selftest.case_files(), ids=lambda path: path.stem)
def test_reference_case(path):
    outcomes = list(selftest.run_case(path))
    assert outcomes
    assert [outcome for outcome in outcomes if not outcome.passed] == []
    assert selftest.read_case(path)["source"]


@pytest.fixture
def one_case(tmp_path, monkeypatch):
    path = tmp_path / "cases" / "case.toml"
    path.parent.mkdir()
    path.write_text((selftest.REFERENCE_CASES / "sa-ccr-example-1.toml").read_text())
    monkeypatch.setattr(selftest, "REFERENCE_CASES", path.parent)
    return path


def test_selftest_fails_when_a_figure_is_off(one_case):
    one_case.write_text(one_case.read_text().replace("value = 569,", "value = 571,"))
    result = cli("selftest", "--json")
    assert (result.exit_code, json.loads(result.stdout)["passed"]) == (1, False)


def test_validation_pack_shows_source_input_and_figures(one_case, tmp_path):
    assert cli("selftest", "--out", tmp_path / "pack").exit_code == 0
    page = (tmp_path / "pack" / "report.html").read_text(encoding="utf-8")
    assert all(text in page for text in ("BCBS 279", "interest_rate", "569.470141", "derived"))
    assert (tmp_path / "pack" / "validation.xlsx").exists()
