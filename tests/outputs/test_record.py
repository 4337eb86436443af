"""A filed run is a record: later rules and releases do not change it, and verify sees any edit."""

import hashlib
import json
import re
import shutil
from datetime import date
from pathlib import Path
from zipfile import ZipFile

import openpyxl
import pandas as pd
import pytest
from pytest import approx

import regcap
from regcap.rules import loader
from regcap.runs import reopening
from tests.books import cli, forward, load, run, sheets, write_csv

pytestmark = pytest.mark.usefixtures("no_charts")
RELEASED = Path(__file__).parents[1] / "released" / "0.1.0"
FILER = {"rules": "eu", "lei": "529900T8BM49AURSDO55", "country": "DE"}
ODD_IDS = ["-1001", "=1+1", "7#", "007", "True", 'a,"b', "x\ry", "<r>é&</r>", "'-2"]


def digest(path):
    return hashlib.sha256(path.read_bytes()).hexdigest()


def edit(path, old, new):
    data = path.read_bytes()
    assert old.encode() in data
    path.write_bytes(data.replace(old.encode(), new.encode()))


def edit_zip(path, part, old, new):
    with ZipFile(path) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    name = next(name for name in parts if re.search(f"{part}$", name) and re.search(old, parts[name]))
    parts[name] = re.sub(old, new, parts[name], count=1)
    with ZipFile(path, "w") as archive:
        for name, text in parts.items():
            archive.writestr(name, text)


def rehash(folder, **facts):
    manifest = json.loads((folder / "manifest.json").read_text())
    hashes = {name: digest(folder / name) for name in manifest["files"]}
    (folder / "manifest.json").write_text(json.dumps(manifest | facts | {"files": hashes}))


def verdict(folder, *options):
    result = cli("verify", folder, "--json", *options)
    found = json.loads(result.stdout)
    assert result.exit_code == (not found["verified"])
    return found


def copied(folder, tmp_path):
    return Path(shutil.copytree(folder, tmp_path / folder.name))


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    """September's workbook, run by this release."""
    result = regcap.calculate(RELEASED / "september" / "input" / "september.xlsx")
    return result.write(tmp_path_factory.mktemp("runs") / "q3", fill=RELEASED / "june" / "returns.xlsx")


@pytest.fixture(params=["this release", "0.1.0"])
def folder(request, written, tmp_path):
    return copied(written if request.param == "this release" else RELEASED / "september", tmp_path)


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    """An exposure of 1.4 × 4% × 8,000 = 448, where 450 is expected."""
    result = run(forward(desk="FX"), terms={"expected_ead": 450}, settings=FILER)
    return result.write(tmp_path_factory.mktemp("runs") / "small")


@pytest.fixture
def rule_files(tmp_path, monkeypatch):
    monkeypatch.setattr(loader, "SETS", copied(loader.SETS, tmp_path))
    loader._built_in.cache_clear()
    yield loader.SETS
    loader._built_in.cache_clear()


@pytest.fixture
def restated(small, tmp_path, monkeypatch):
    """A later release reads the same trade as 11,000 dollars, which is an exposure of 492.8."""
    book = load(sheets(forward(desk="FX", notional=11_000), terms={"expected_ead": 450}, settings=FILER))._book
    monkeypatch.setattr(reopening, "__version__", "9.0.0")
    monkeypatch.setattr(reopening, "load_book", lambda *arguments, **options: book)
    return small


@pytest.mark.parametrize("change", ["parameter", "citation", "renamed", "deleted"])
def test_todays_rule_files_do_not_touch_a_filed_run(folder, rule_files, change):
    if change == "renamed":
        (rule_files / "eu-crr3.toml").rename(rule_files / "eu-2025.toml")
    elif change == "deleted":
        (rule_files / "eu-crr3.toml").unlink()
    else:
        old, new = {"parameter": ("0.65", "0.7"), "citation": ("Art 384", "Art 999")}[change]
        files = [path for path in rule_files.glob("*.toml") if old in path.read_text(encoding="utf-8")]
        assert [edit(path, old, new) for path in files]
    assert regcap.verify(folder) == []
    cites = json.dumps(found := regcap.explain(folder, "C1").summary())
    assert (found["restatement"], found["not_recalculated"]) == (None, None)
    assert found["trees"][0]["children"][-1]["steps"][-1]["value"] == approx(803_439.909721)
    assert ("Art 384" in cites, "Art 999" in cites) == (True, False)


def test_a_parameter_that_the_run_lacks_is_todays_and_is_named_if_a_figure_moves(tmp_path, rule_files):
    old = copied(RELEASED / "june", tmp_path)
    rules = json.loads((old / "input" / "rules.json").read_text())
    del rules["parameters"]["basic.discount_scalar"], rules["parameters"]["sa_ccr.factors"]["value"]["fx"]
    (old / "input" / "rules.json").write_text(json.dumps(rules))
    rehash(old)
    found = regcap.attribute(old).summary()
    assert (found["restatement"], found["not_recalculated"]) == (None, None)
    for path in rule_files.glob("*.toml"):
        path.write_bytes(path.read_bytes().replace(b"0.65", b"0.7"))
    loader._built_in.cache_clear()
    assert "basic.discount_scalar" in cli("attribute", old).stdout


def test_a_restatement_stands_beside_the_filed_figure(restated):
    found = regcap.attribute(restated, "desk").summary()
    assert found["restatement"]["ead"] == approx({"filed": 448, "recalculated": 492.8, "change": 44.8})
    assert found["ead"] == approx(448)
    assert {row["desk"]: row["ead"] for row in found["by"]["desk"]} == approx({"FX": 492.8, "(restatement)": -44.8})
    assert regcap.reconcile(restated).netting_sets["difference"].tolist() == approx([-2])
    text = cli("explain", restated, "N").stdout
    assert text.index("EAD = 448") < text.index("Restated: Netting set N") < text.rindex("492.8")
    checked = verdict(restated)
    assert (checked["verified"], checked["figures_recompute"]) == (True, False)
    assert checked["restatements"][0].startswith("summary.json: ead is 448.0, but recomputes to 492.")
    assert "--seal" in checked["notes"][0]


def test_diff_starts_and_ends_at_what_was_filed(restated):
    later = run(forward(notional=12_000), settings=FILER)

    def moves(before, after):
        return regcap.diff(before, after).steps.query("abs(ead) > 1e-9").set_index("driver")["ead"].to_dict()

    assert moves(restated, later) == approx({"restatement": 44.8, "changed trades": 44.8})
    assert moves(restated, restated) == approx({"restatement": 44.8, "restatement of the later run": -44.8})
    found = regcap.diff(restated, later)
    assert (found.before.ead, found.before.netting_sets["ead"][0], found.movers["ead_before"][0]) == approx([448] * 3)


def test_a_run_that_cannot_be_recalculated_still_shows_what_it_filed(tmp_path):
    old = copied(RELEASED / "june", tmp_path)
    edit(old / "input" / "trades.csv", "interest_rate", "no_longer_known")
    rehash(old)
    found = json.loads(
        cli("attribute", old, "--by", "sector", "--by", "desk", "--json", "--out", tmp_path / "a").stdout
    )
    assert "no_longer_known" in found["not_recalculated"]
    assert {row["sector"]: row["cva_capital"] for row in found["by"]["sector"]}["financial"] == approx(32_095.829194)
    assert sum(row["cva_capital"] for row in found["by"]["desk"]) == approx(74_253.18, abs=0.01)
    text = cli("explain", old, "T1", "--out", tmp_path / "b").stdout
    assert ("It cannot be recalculated" in text, "EAD = 354,733" in text) == (True, True)
    steps = json.loads(cli("diff", old, RELEASED / "september", "--json", "--out", tmp_path / "c").stdout)["steps"]
    assert [(step["driver"], step["amount"]) for step in steps] == [("not analysed", approx(-9_977.99, abs=0.01))]
    assert verdict(old)["verified"]


def test_edited_figures_are_not_passed_off_as_filed(small, tmp_path):
    run_folder = copied(small, tmp_path)
    edit(run_folder / "summary.json", '"ead": 448', '"ead": 441')
    with pytest.raises(regcap.InputError, match=r"summary\.json has changed"):
        regcap.attribute(run_folder)
    with pytest.raises(regcap.InputError, match=r"summary\.json has changed"):
        regcap.calculate(load(sheets(forward(), settings={"as_of": "2026-12-31"})), "eu", previous=run_folder)


FORGERIES = {
    "returns.xlsx": lambda path: edit_zip(path, r"sheet\d+.xml", r"<v>64275\.\d+", "<v>64270"),
    "filled/returns.xlsx": lambda path: edit_zip(path, r"sheet\d+.xml", r"<v>64275\.\d+", "<v>64270"),
    "report.html": lambda path: edit(path, '">64,275</td>', '">64,276</td>'),
    "./report.html": lambda path: edit(path, 'class="value">64,275<', 'class="value">64,276<'),
    "xbrl/*.zip": lambda path: edit_zip(path, "c_25.01.a.csv", r"64275\.19", "64275.21"),
    "./xbrl/*.zip": lambda path: edit_zip(path, "c_34.06.csv", "Hazel", "Hasel"),
    "xbrl/pillar3/*.zip": lambda path: edit_zip(path, "k_02.00.csv", r"dp\d+,.*\n", ""),
    "audit.xlsx": lambda path: edit_zip(path, "sheet1.xml", r"(?<!</f>)<v>803439\.\d+", "<v>1"),
    "./audit.xlsx": lambda path: edit_zip(path, "sheet1.xml", r"</f><v>64275\.\d+", "</f><v>1"),
    "summary.json": lambda path: edit(path, '"cva_rwa": 803439', '"cva_rwa": 803430'),
}


@pytest.mark.parametrize("pattern", FORGERIES)
def test_an_edited_output_fails_though_its_hash_was_rewritten(folder, pattern):
    FORGERIES[pattern](path := next(folder.glob(pattern)))
    rehash(folder)
    found = verdict(folder)
    assert (found["verified"], found["files_intact"]) == (False, True)
    assert found["outputs"][0].startswith(f"{path.relative_to(folder).as_posix()}: ")
    assert "cannot be read" not in str(found["outputs"])


def test_only_an_earlier_release_may_have_other_figures_and_the_seal_tells_a_forgery(small, tmp_path):
    forged, seal = copied(small, tmp_path), digest(small / "manifest.json")
    edit(forged / "input" / "trades.csv", "10000", "20000")
    rehash(forged, regcap="0.1.0")
    assert verdict(forged)["figures"][0].startswith("summary.json: ead is 448.0, but recomputes to 896")
    edit(forged / "summary.json", regcap.__version__, "0.1.0")
    rehash(forged)
    assert "Only the seal" in cli("verify", forged).stdout
    assert regcap.verify(forged, seal=seal) == [
        f"the seal does not match: that of manifest.json is {digest(forged / 'manifest.json')}"
    ]
    assert cli("verify", small, "--seal", seal.upper()).exit_code == 0


def test_added_files_are_named_and_fail_only_if_they_pose_as_the_runs(small, tmp_path):
    run_folder = copied(small, tmp_path)
    for name in ("xbrl/receipt.txt", "input/.DS_Store"):
        (run_folder / name).write_text("")
    result = cli("verify", run_folder)
    assert (result.exit_code, "xbrl/receipt.txt" in result.stdout) == (0, True)
    (run_folder / "input" / "hedges.csv").write_text("nonsense")
    assert regcap.verify(run_folder) == ["input/hedges.csv was added"]
    assert regcap.attribute(run_folder).summary()["not_recalculated"] is None


WORKBOOKS = ["audit.xlsx", "filled/returns.xlsx", "input/september.xlsx", "returns.xlsx"]


def test_saving_a_workbook_again_does_not_change_it(written, tmp_path, libreoffice):
    folders = [copied(each, tmp_path) for each in (written, RELEASED / "september")]
    paths = [each / name for each in folders for name in WORKBOOKS]
    numbered = [Path(shutil.copyfile(path, tmp_path / f"{i}.xlsx")) for i, path in enumerate(paths)]
    for saved, path in zip(libreoffice("xlsx", tmp_path / "saved", *numbered), paths, strict=True):
        shutil.copyfile(saved, path)
    for each in folders:
        found = verdict(each)
        assert (found["differences"], sorted(found["resaved"])) == ([], WORKBOOKS)
        assert regcap.explain(each, "T1").summary()["restatement"] is None


@pytest.mark.parametrize("name", WORKBOOKS)
def test_a_changed_cell_is_no_mere_saving(folder, name):
    book = openpyxl.load_workbook(folder / name)
    sheet = next((book[name] for name in ("trades", "C 25.01") if name in book), book.worksheets[0])
    next(cell for row in sheet.rows for cell in row if cell.data_type == "n" and (cell.value or 0) > 1e6).value += 1
    book.save(folder / name)
    assert verdict(folder)["files"][0].startswith(f"{name} has changed")


def saved_again(path, sheet=None, find=None, value=None):
    """With `value` in the first cell that holds `find`."""
    book = openpyxl.load_workbook(path)
    if sheet:
        next(cell for row in book[sheet].rows for cell in row if cell.value == find).value = value
    book.save(path)


def test_a_changed_column_of_the_users_own_is_no_mere_saving(tmp_path):
    old = copied(RELEASED / "september", tmp_path)
    desk = pd.read_parquet(old / "tables" / "trades.parquet")["desk"][0]
    saved_again(old / "input" / "september.xlsx", "trades", desk, "Elsewhere")
    found = verdict(old)
    assert (found["resaved"], found["files_intact"]) == ([], False)
    assert found["figures"] == [f"tables/trades.parquet: T1 desk is {desk}, but the input has Elsewhere"]
    shown = regcap.attribute(old, "desk").summary()
    assert "Elsewhere" not in str(shown)
    assert "saved again or edited" in shown["not_recalculated"]


def test_a_restated_run_whose_input_was_saved_again_still_opens(tmp_path, monkeypatch):
    old = copied(RELEASED / "september", tmp_path)
    saved_again(old / "input" / "september.xlsx")
    stricter = loader.load_rules(RELEASED / "stress.toml")
    monkeypatch.setattr(reopening, "completed", lambda *arguments: stricter)
    shown = regcap.attribute(old).summary()
    assert sum(row["cva_capital"] for row in shown["by"]["counterparty"]) == approx(64_275.192778)
    assert "saved again or edited" in shown["not_recalculated"]
    found = verdict(old)
    assert (found["verified"], "cannot tell whether input/september.xlsx" in found["notes"][0]) == (False, True)


@pytest.mark.parametrize(("result", "passes"), [("", False), ("<v>44275.19</v>", False), (r"\1", True)])
def test_a_formula_typed_over_a_filed_figure_counts_by_its_result(tmp_path, result, passes):
    old = copied(RELEASED / "september", tmp_path)
    edit_zip(old / "filled" / "returns.xlsx", "sheet1.xml", r"(<v>64275\.\d+</v>)", f"<f>Z1</f>{result}")
    assert verdict(old)["verified"] == passes


def test_what_a_lenient_reading_waived_is_listed():
    old, fault = RELEASED / "overlooked", "Listed derivatives"
    found = verdict(old)
    assert (found["verified"], [fault in line for line in found["waived"]]) == (True, [True])
    assert f"waived: {fault}" in cli("verify", old).stdout
    for report in (regcap.explain(old, "T1"), regcap.attribute(old), regcap.diff(old, RELEASED / "september")):
        assert [stamp for stamp in report._document().stamps if "would refuse" in stamp and fault in stamp]
    assert regcap.attribute(old).summary()["waived"] == found["waived"]


def test_a_hypothetical_book_is_pro_forma_and_verifies(tmp_path):
    tried = regcap.what_if(RELEASED / "september" / "input" / "september.xlsx", remove="T1")
    assert (tried.before.pro_forma, tried.after.pro_forma, tried.after.ready) == (False, True, False)
    assert regcap.verify(tried.after.write(tmp_path / "tried")) == []
    assert regcap.attribute(tmp_path / "tried").summary()["pro_forma_reasons"] == ["the book is hypothetical"]


@pytest.mark.parametrize(("old", "new"), [(">64,275</td>", ">44,275</td>"), ("= 64,275.", "= 44,275.")])
def test_the_reports_other_figures_are_those_of_the_run(written, tmp_path, old, new):
    edit((forged := copied(written, tmp_path)) / "report.html", old, new)
    rehash(forged)
    assert [line for line in regcap.verify(forged) if re.match("report.html: .* shows 44,275.* gives 64,275", line)]


@pytest.mark.parametrize("column", ["ead", "contribution"])
def test_an_earlier_releases_tables_must_add_up(tmp_path, column):
    path = copied(RELEASED / "june", tmp_path) / "tables" / "counterparties.parquet"
    parties = pd.read_parquet(path)
    parties.loc[0, column] *= 2
    parties.to_parquet(path)
    rehash(tmp_path / "june")
    assert [line.partition(":")[0] for line in regcap.verify(tmp_path / "june")] == ["tables/counterparties.parquet"]


def test_excels_shared_formulas_are_the_same_formulas(written, tmp_path):
    audit = copied(written, tmp_path) / "audit.xlsx"
    edit_zip(audit, "sheet4.xml", r"<f>(ROUND\(\w+3-\w+3,3\))</f>", r'<f t="shared" ref="A3:A4" si="0">\1</f>')
    edit_zip(audit, "sheet4.xml", r"<f>ROUND\(\w+4-\w+4,3\)</f>", '<f t="shared" si="0"/>')
    assert verdict(audit.parent)["resaved"] == ["audit.xlsx"]
    edit_zip(audit, "sheet4.xml", r",3\)</f>", ",2)</f>")
    assert regcap.verify(audit.parent) == ["audit.xlsx has changed: its cells are not those that were stored"]


def test_odd_ids_verify(tmp_path):
    parties = [{"counterparty_id": name, "name": name, "type": "bank", "rating": "A"} for name in ODD_IDS]
    trades = [forward(counterparty_id=name, notional=1000 + i) for i, name in enumerate(ODD_IDS)]
    result = run(*trades, counterparties=parties, netting_sets=None, settings=FILER)
    run_folder = result.write(tmp_path / "run", fill=RELEASED / "june" / "returns.xlsx")
    assert list(run_folder.glob("xbrl/*.zip"))
    assert regcap.verify(run_folder, result.seal) == []
    pd.testing.assert_frame_equal(regcap.diff(run_folder, result).before.returns, result.returns)


def test_a_run_keeps_all_that_it_needs(tmp_path):
    book = write_csv(tmp_path / "book", sheets(forward(), settings={"as_of": "2020-01-01"}))
    theirs = {"rules.json": "their own", "mapping.toml": '[settings]\nrules = "basel"\n', "overlay": "theirs too"}
    for name, text in theirs.items():
        (book / name).write_text(text)
    portfolio = regcap.load(
        book, book / "mapping.toml", {"as_of": date(2026, 9, 30), "stress_start": pd.Timestamp("2008-01-02")}
    )
    run_folder = regcap.calculate(portfolio).write(tmp_path / "run")
    kept = {path.read_text() for path in (run_folder / "input").rglob("*") if path.is_file()}
    assert {data.decode().replace("\r\n", "\n") for data in portfolio._book.source.files.values()} <= kept
    shutil.rmtree(book)
    assert regcap.verify(run_folder) == []


def test_run_prints_the_seal_and_whether_it_is_ready(small, tmp_path):
    book = write_csv(tmp_path / "book", sheets(forward(notional=30_000), settings=FILER | {"as_of": "2026-12-31"}))
    lines = cli("run", book, "--out", tmp_path / "q4", "--previous", small).stdout.splitlines()
    assert f"Seal: {digest(tmp_path / 'q4' / 'manifest.json')}" in lines
    assert re.fullmatch(r"Not ready to file: \d questions are open\.", lines[-1])
    previous = json.loads((tmp_path / "q4" / "manifest.json").read_text())["previous"]
    assert (previous["as_of"], previous["seal"]) == ("2026-09-30", digest(small / "manifest.json"))
    found = json.loads(cli("run", book, "--previous", small, "--json").stdout)
    assert {"jump_in_notional:2026-12-31", "jump_in_exposure:A:2026-12-31"} <= set(found["questions"])
    assert "seal" not in found
    assert regcap.verify(tmp_path / "q4") == []


@pytest.mark.parametrize(
    "line",
    [
        "attribute RUN",
        "explain RUN T1",
        "diff RUN RUN",
        "run RUN/input/september.xlsx",
        "compare RUN/input/september.xlsx --rules eu",
        "run BOOK --fill RUN/returns.xlsx",
        "run BOOK --set as_of=2026-12-31 --previous RUN",
    ],
)
def test_force_never_replaces_what_the_command_reads(written, tmp_path, line):
    own = copied(written, tmp_path)
    book = RELEASED / "september" / "input" / "september.xlsx"
    words = (book if word == "BOOK" else word.replace("RUN", str(own)) for word in line.split())
    assert cli(*words, "--out", own, "--force").exit_code == 1
    assert [digest(path) for path in sorted(own.rglob("*.*"))] == [
        digest(path) for path in sorted(written.rglob("*.*"))
    ]


def test_methods_may_follow_the_rules():
    book = RELEASED / "september" / "input" / "september.xlsx"
    found = json.loads(cli("run", book, "--rules", "eu:oem:alternative", "--json").stdout)
    assert (found["rules"], found["exposure_method"], found["cva_method"]) == ("eu-crr3", "oem", "alternative")
    assert "Name only one" in cli("run", book, "--rules", "eu:alternative", "--cva", "sa", "--json").stderr


def test_attribute_prints_each_grouping(small):
    text = cli("attribute", small, "--by", "desk", "--by", "sector").stdout
    assert ("By desk" in text, "By sector" in text) == (True, True)


def test_a_missing_workbook_to_fill_is_an_error_even_with_json():
    result = cli("run", RELEASED / "september" / "input" / "september.xlsx", "--fill", "missing.xlsx", "--json")
    assert (result.exit_code, "missing.xlsx" in result.stderr) == (1, True)


def test_the_wrong_kind_of_argument_is_a_clear_error(small):
    with pytest.raises(regcap.InputError, match="is a run folder"):
        regcap.calculate(small)
    with pytest.raises(regcap.InputError, match="a dict is no portfolio"):
        regcap.compare({}, ["eu"])
    with pytest.raises(regcap.InputError, match="a Portfolio is no result"):
        regcap.explain(load(sheets(forward())), "T1")
