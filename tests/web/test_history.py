"""Past runs, and the analyses of them."""

import json
import re
import shutil
from io import BytesIO

import pandas as pd
import pytest

import regcap
from regcap.render.pages import charts
from regcap.web.workspace import Workspace
from tests.books import cli, run, sheets, swap, write_csv
from tests.web.visits import JUNE, drop, finished, words


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    """Two quarters, as a command writes them. The second has an open question."""
    folder = tmp_path_factory.mktemp("written")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(charts, "picture", lambda chart, form: b"<svg></svg>")
        run(swap(notional=10_000_000)).write(folder / "q3")
        run(swap(notional=30_000_000), settings={"as_of": "2026-12-31"}, to_file=True).write(folder / "q4")
    return folder


@pytest.fixture
def filed(written, workspace):
    shutil.copytree(written, workspace.root, dirs_exist_ok=True)
    return {name: json.loads((written / name / "summary.json").read_text()) for name in ("q3", "q4")}


def analysis(workspace):
    return json.loads((workspace.analyses()[0] / "summary.json").read_text())


def test_a_result_leads_with_readiness_and_whole_figures(client, filed):
    ready, held = (words(client.get(f"/runs/{name}")) for name in filed)
    order = ["Ready to file? Yes", f"Total RWA {filed['q3']['total_rwa']:,.0f} ", "Open the report", "returns.xlsx"]
    assert sorted(order, key=ready.index) == order
    assert "Ready to file? No" in held and f"[{filed['q4']['questions'][0]}" in held


def test_each_file_of_a_run_can_be_downloaded(client, workspace, filed):
    folder, page = workspace.run("q3"), client.get("/runs/q3").text
    for file in filter(lambda path: path.is_file(), folder.rglob("*")):
        address = f"/runs/q3/files/{file.relative_to(folder).as_posix()}"
        assert f'href="{address}"' in page and client.get(address).data == file.read_bytes()


def test_a_run_is_never_replaced_and_the_commands_can_use_it(client, workspace, filed, tmp_path):
    write_csv(tmp_path / "book", sheets(swap(), settings={"as_of": "2027-03-31"}))
    book, seal = drop(client, *(tmp_path / "book").iterdir()), regcap.filed(workspace.run("q3")).seal
    page = finished(client, "/runs", book=book, rules="eu", exposure="oem", previous="q4", name="Q3")
    assert page.request.path == "/runs/Q3-2" and "Original exposure method" in words(page)
    assert regcap.filed(workspace.run("q3")).seal == seal and cli("verify", workspace.run("Q3-2")).exit_code == 0
    assert json.loads((workspace.run("Q3-2") / "manifest.json").read_text())["previous"]["as_of"] == "2026-12-31"
    assert list(Workspace(workspace.root).runs()) == ["Q3-2", "q3", "q4"]


def test_the_list_has_the_trend_and_survives_damaged_folders(client, workspace, filed):
    shutil.copytree(JUNE, workspace.root / "archive" / "june")
    for name, file, text in (("cut", "manifest.json", "{"), ("edited", "summary.json", "[]")):
        (shutil.copytree(workspace.run("q3"), workspace.root / name) / file).write_text(text)
    listed = words(client.get("/runs"))
    before, after = (filed[name]["total_rwa"] for name in filed)
    assert f"2026-12-31 q4 {after:,.0f} {after - before:,.0f}" in listed.partition("Trend")[2]
    assert "it has no readable manifest.json" in listed and "summary.json has changed" in listed
    assert "archive~june" in listed and "Ready to file?" in words(client.get("/runs/archive~june"))
    assert client.get("/trend.svg?run=q3&run=q4").mimetype == "image/svg+xml"


def test_an_analysis_needs_something_to_set_the_run_against(client, filed):
    assert "Pick at least two" in words(finished(client, "/movement", run="q3"))
    assert "Pick a rule set" in words(finished(client, "/runs/q3/compare"))


def test_verifying_finds_an_edit_and_a_wrong_seal(client, workspace, filed):
    assert "Yes: verified" in words(finished(client, "/runs/q3/verify", seal=regcap.filed(workspace.run("q3")).seal))
    with (workspace.run("q3") / "input" / "trades.csv").open("ab") as file:
        file.write(b" ")
    assert "Changed or missing since the run: input/trades.csv" in words(client.get("/runs/q3"))
    assert "is no longer as it was run" in words(finished(client, "/runs/q3/compare", rules="eu-crr2"))
    found = words(finished(client, "/runs/q3/verify", seal="0" * 64))
    assert "input/trades.csv has changed" in found and "the seal does not match" in found


def test_the_banks_own_templates_are_filled(client, workspace, filed):
    other_quarter = (workspace.run("q4") / "returns.xlsx").read_bytes()
    page = finished(client, "/runs/q3/fill", templates=(BytesIO(other_quarter), "../ours.xlsx"))
    assert "Download ours.xlsx" in words(page)
    copy = BytesIO(client.get(f"{page.request.path}/files/filled/ours.xlsx").data)
    cells = list(pd.read_excel(copy, "C 25.01", engine="calamine").to_numpy().ravel())
    assert [pytest.approx(filed[name]["cva_rwa"], abs=1) in cells for name in filed] == [True, False]
    assert "Stopped" in words(finished(client, "/runs/q3/fill", templates=(BytesIO(b"no workbook"), "ours.xlsx")))
    assert not list(workspace.scratch.iterdir())


def test_the_methods_are_compared_under_the_runs_rules_though_the_book_names_none(client, workspace, filed):
    finished(client, "/runs/q3/compare", methods="")
    assert analysis(workspace)["runs"][0]["total_rwa"] == pytest.approx(filed["q3"]["total_rwa"])


def test_the_what_if_form_gives_every_kind_of_change_to_the_api(client, workspace, filed, monkeypatch):
    page, asked = client.get("/runs/q3/what-if").text, {}
    blank = dict.fromkeys(re.findall(r'<(?:input type="text"|select|textarea) name="([^"]+)"', page), "")
    assert '<option value="N">' in page and "no change to try" in words(finished(client, "/runs/q3/what-if", **blank))
    assert "nothing to margin" in words(finished(client, "/runs/q3/what-if", **blank | {"margin.mta": "1"}))
    assert "Write 5000" in words(finished(client, "/runs/q3/what-if", **{"margin": "N", "margin.mta": "5.000"}))
    assert "year first" in words(finished(client, "/runs/q3/what-if", **{"hedge": "A", "hedge.end_date": "5/6/2030"}))
    form = {"remove": "T1", "downgrade": "A", "rate": "A", "rate.rating": "AA", "margin": "N", "margin.mta": "5,000"}
    form |= {"net": "T1; T2", "clear": "N", "clear.only": "clearable", "hedge": "A", "hedge.notional": "1000"}
    form |= {"settings.exposure": "oem", "settings": "as_of=2026-12-31\r\n"}
    assert set(form) <= set(blank)
    monkeypatch.setattr(regcap, "what_if", lambda book, add, **changes: asked.update(changes, add=add.read_bytes()))
    finished(client, "/runs/q3/what-if", **blank | form, add=(BytesIO(b"rows"), "new.csv"))
    assert asked == {
        "add": b"rows", "remove": ["T1"], "downgrade": {"A": None}, "rate": {"A": "AA"}, "net": ["T1", "T2"],
        "margin": {"N": {"mta": "5,000"}}, "clear": {"N": {"only": "clearable"}}, "hedge": {"A": {"notional": "1000"}},
        "settings": {"exposure": "oem", "as_of": "2026-12-31"},
    }  # fmt: skip


def test_the_savings_are_ranked(client, workspace, filed):
    finished(client, "/runs/q3/savings")
    best = analysis(workspace)["savings"][0]
    tried = regcap.what_if(workspace.run("q3") / "input", "eu-crr3", **best["arguments"])
    assert 0 < best["saving"] == pytest.approx(filed["q3"]["total_rwa"] - tried.after.total_rwa)


def test_a_restated_run_fills_no_template(tmp_path):
    with pytest.raises(regcap.InputError, match="would now have other returns"):
        regcap.filed(JUNE.with_name("gold")).fill(JUNE / "returns.xlsx", tmp_path / "filled")
    assert not list(tmp_path.iterdir())
