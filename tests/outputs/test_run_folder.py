import errno
import json
import shutil
import subprocess
import sys
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import regcap
from regcap.runs import writing
from regcap.runs.saving import disk
from regcap.runs.saving import folder as folders
from tests.books import cli, forward, run, sheets, write_csv


@pytest.fixture
def book(tmp_path):
    return write_csv(tmp_path / "book", sheets(forward(), settings={"rules": "eu"}))


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    """The same book's run, and what the command printed."""
    folder = tmp_path_factory.mktemp("first")
    book = write_csv(folder / "book", sheets(forward(), settings={"rules": "eu"}))
    result = cli("run", book, "--rules", "eu", "--out", folder / "q3")
    assert result.exit_code == 0
    return folder / "q3", result.stdout


@pytest.fixture
def earlier(first, tmp_path):
    return Path(shutil.copytree(first[0], tmp_path / "q3"))


def hashes(folder):
    return {name: folders.sha256(path) for name, path in folders.files_in(folder).items()}


def test_the_main_job(first):
    folder, printed = first
    assert "1 in scope + 0 exempt + 0 matured" in printed
    files = set(hashes(folder))
    assert {
        "report.html",
        "returns.xlsx",
        "returns.csv",
        "audit.xlsx",
        "summary.json",
        "tables/trades.parquet",
        "input/trades.csv",
        "input/rules.json",
    } <= files
    manifest = json.loads((folder / "manifest.json").read_text())
    assert (manifest["format_version"], set(manifest["files"])) == (1, files - {"manifest.json"})


def test_json_has_the_contracts_keys_and_writes_nothing(book, tmp_path, monkeypatch, no_charts):
    monkeypatch.chdir(tmp_path)
    found = json.loads(cli("run", book, "--json").stdout)
    expected = {
        "rules": "eu-crr3",
        "pro_forma": False,
        "exposure_method": "sa-ccr",
        "cva_method": "ba-reduced",
        "as_of": "2026-09-30",
        "currency": "EUR",
        "ead": 448,
        "ccr_rwa": 134.4,
        "cva_capital": 19.79382,
        "cva_rwa": 247.42271,
    }
    assert {key: found[key] for key in expected} == pytest.approx(expected)
    assert list(tmp_path.iterdir()) == [book]
    assert cli("run", book).exit_code == 0
    assert (tmp_path / "book-eu-crr3" / "report.html").exists()


def test_bad_usage_exits_2(book):
    assert [
        cli(*arguments).exit_code
        for arguments in (["run"], ["run", book, "--nope"], ["run", book, "--set", "x"], ["model"])
    ] == [2] * 4


def test_the_same_input_gives_the_same_files(book, earlier, tmp_path):
    cli("run", book, "--out", tmp_path / "again")
    assert hashes(tmp_path / "again") == hashes(earlier)


def test_an_earlier_run_is_replaced_only_by_force_and_the_users_files_survive(book, earlier, no_charts):
    (earlier / "sign-off.txt").write_text("checked")
    before = hashes(earlier)
    assert "--force" in cli("run", book, "--rules", "basel", "--out", earlier).stderr
    assert hashes(earlier) == before
    assert cli("run", book, "--rules", "basel", "--out", earlier, "--force").exit_code == 0
    assert json.loads((earlier / "summary.json").read_text())["rules"] == "basel-2020"
    assert (earlier / "sign-off.txt").read_text() == "checked"


def test_force_never_replaces_a_folder_that_is_not_ours(book):
    before = hashes(book)
    assert cli("run", book, "--out", book, "--force").exit_code == 1
    assert hashes(book) == before


def full_disk(*arguments):
    raise OSError(errno.ENOSPC, "No space left on device")


def rename_refused(path, target, rename=Path.replace):
    """As Windows does when a file in the folder is open."""
    if path.parent.name == "new":
        raise PermissionError(errno.EACCES, "Permission denied")
    return rename(path, target)


@pytest.mark.parametrize("trouble", ["No space left", "Permission denied", "has a workbook open"])
def test_trouble_leaves_the_earlier_run_whole(book, earlier, monkeypatch, no_charts, trouble):
    if trouble == "No space left":
        monkeypatch.setattr(writing, "write_returns", full_disk)
    elif trouble == "Permission denied":
        monkeypatch.setattr(Path, "replace", rename_refused)
        monkeypatch.setattr(disk, "_PAUSES", ())
    else:
        (earlier / "~$returns.xlsx").write_text("")
    before = hashes(earlier.parent)
    result = cli("run", book, "--rules", "basel", "--out", earlier, "--force")
    assert (result.exit_code, trouble in result.stderr, hashes(earlier.parent)) == (1, True, before)


def test_a_kill_leaves_the_earlier_run_whole(book, earlier):
    before = hashes(earlier)
    program = (
        "import os; from regcap.runs import writing; from regcap.cli import main; writing.write_returns = lambda *a: "
        "os._exit(9); main()"
    )
    assert subprocess.run([sys.executable, "-c", program, "run", book, "--out", earlier, "--force"]).returncode == 9
    assert hashes(earlier) == before


def test_a_run_that_was_set_aside_when_the_process_died_comes_back(book, earlier):
    earlier.rename(earlier.with_name(".q3.previous"))
    assert "already exists" in cli("run", book, "--out", earlier).stderr
    assert regcap.verify(earlier) == []


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new), encoding="utf-8")


def reseal(folder):
    manifest = json.loads((folder / "manifest.json").read_text())
    folders.write_json(
        manifest | {"files": {name: hashes(folder)[name] for name in manifest["files"]}}, folder / "manifest.json"
    )


def test_verify_names_a_changed_or_missing_file(earlier):
    assert cli("verify", earlier).exit_code == 0
    edit(earlier / "report.html", "448", "441")
    (earlier / "audit.xlsx").unlink()
    result = cli("verify", earlier)
    assert (result.exit_code, "report.html has changed" in result.stdout, "audit.xlsx is missing" in result.stdout) == (
        1,
        True,
        True,
    )


@pytest.mark.parametrize(
    ("file", "old", "new", "named"),
    [
        ("input/trades.csv", "10000", "10001", "summary.json: cva_capital is"),
        ("summary.json", '"ead": 448.0', '"ead": 448.00001', "summary.json: ead is"),
        ("returns.csv", "0010,0010,448.0", "0010,0010,400.0", "returns.csv: C_25.01.a  0010 0010 is 400.0"),
    ],
)
def test_verify_recomputes_even_if_the_hashes_were_mended(earlier, file, old, new, named):
    edit(earlier / file, old, new)
    reseal(earlier)
    assert named in "\n".join(regcap.verify(earlier))


def test_verify_allows_for_another_machines_last_digit(earlier):
    edit(earlier / "summary.json", '"ead": 448.0', '"ead": 448.0000000000001')
    reseal(earlier)
    assert regcap.verify(earlier) == []


def test_an_edited_input_is_not_explained(earlier):
    edit(earlier / "input" / "trades.csv", "10000", "10001")
    assert "no longer as it was run" in cli("explain", earlier, "T1").stderr


def test_a_run_from_dataframes_verifies(sample_run):
    assert regcap.verify(sample_run[1]) == []


@pytest.mark.parametrize("name", ["=1+1", "</script><b>x", "{=SUM(1)}", "<r>$x$</r>"])
def test_users_text_stays_text(tmp_path, name):
    folder = run(forward(trade_id=name), party={"name": name}, settings={"institution": name}).write(tmp_path / "run")
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert "<b>x" not in page
    assert "<r>" not in page
    for file in ("returns.xlsx", "audit.xlsx"):
        found = [
            cell
            for sheet in openpyxl.load_workbook(folder / file)
            for row in sheet.rows
            for cell in row
            if str(cell.value).endswith(name)
        ]
        assert {cell.data_type for cell in found} == {"s"}
    assert not pd.read_csv(folder / "returns.csv", dtype=str)["value"].str.startswith("=").any()
    assert regcap.verify(folder) == []


def with_paths(simulate, paths):
    return lambda portfolio, **options: simulate(portfolio, **options | {"paths": paths})


def test_demo(tmp_path, monkeypatch):
    for name, paths in (("price", 16), ("model", 1000)):  # their figures are tested elsewhere
        monkeypatch.setattr(regcap, name, with_paths(getattr(regcap, name), paths))
    result = cli("demo", "--out", tmp_path / "demo")
    assert (result.exit_code, "eu-crr3" in result.stdout) == (0, True)
    assert all(
        (tmp_path / "demo" / part / "report.html").exists() for part in ("", "compare", "attribution", "model", "price")
    )
    assert len(pd.read_parquet(tmp_path / "demo" / "tables" / "trades.parquet")["asset_class"].unique()) == 7
    assert regcap.verify(tmp_path / "demo") == []


def test_help_does_not_load_the_numerical_libraries():
    program = "import sys, regcap.cli; print(sorted({'numpy', 'pandas'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stdout.strip() == "[]"
