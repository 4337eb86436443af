"""--force costs the user no file, wherever it is stopped."""

import errno
import itertools
import os
import shutil
import stat
from pathlib import Path

import openpyxl
import pytest

import regcap
from regcap.cli import common
from regcap.runs.saving import disk, replacing
from regcap.runs.saving.files import write_file
from regcap.runs.saving.folder import check_free, new_folder, read_manifest
from tests.books import cli, forward, sheets, write_csv

pytestmark = pytest.mark.usefixtures("no_charts")
RELEASED = Path(__file__).parents[1] / "released" / "0.1.0"
OLD = {"returns.csv": "old", "input/book.csv": "old", "same.txt": "same", "xbrl/old.zip": "old"}
NEW = {"returns.csv": "new", "input/book.csv": "new", "same.txt": "same", "tables/new.txt": "new"}
posix = pytest.mark.skipif(os.name != "posix", reason="needs links, modes or advisory locks")


def write(folder, files, force=True, kind="run", sources=()):
    with new_folder(folder, force, {"kind": kind}, sources) as draft:
        for name, text in files.items():
            (draft / name).parent.mkdir(parents=True, exist_ok=True)
            (draft / name).write_text(text)
    return folder


def content(folder):
    """Hidden files too."""
    files = (path for path in folder.rglob("*") if path.is_file() and path.name != "manifest.json")
    return {path.relative_to(folder).as_posix(): path.read_text() for path in files}


def refused(folder, files=NEW, **options):
    before = content(folder.parent)
    with pytest.raises(regcap.InputError) as caught:
        write(folder, files, **options)
    assert content(folder.parent) == before
    return str(caught.value)


@pytest.fixture
def q3(tmp_path, monkeypatch):
    monkeypatch.setattr(disk, "_PAUSES", (0, 0))
    return write(tmp_path / "q3", OLD)


def stop_at(patch, step, stop, lasting=False):
    """At that change to the disk: just before it for an even step, and just after it for an odd one."""
    steps = itertools.count()

    def check():
        if (now := next(steps)) == step or (lasting and now > step):
            stop()

    def stopping(function):
        def call(*arguments, **options):
            check()
            function(*arguments, **options)
            check()

        return call

    for name in ("replace", "rename", "mkdir", "rmdir", "unlink", "chmod"):
        patch.setattr(os, name, stopping(getattr(os, name)))
    return steps


def interrupt():
    raise KeyboardInterrupt


def fail():
    raise OSError(errno.EIO, "Input/output error")


@pytest.mark.parametrize("earlier", [OLD, None], ids=["replacing", "first"])
@pytest.mark.parametrize(("stop", "lasting"), [(interrupt, False), (interrupt, True), (fail, False), (fail, True)])
def test_stopped_at_any_step_one_run_is_there_and_the_message_is_true(tmp_path, capsys, earlier, stop, lasting):
    outcomes, seen = set(), set()
    if earlier:
        (write(tmp_path / "earlier", earlier) / "notes.txt").write_text("mine")
    for step in itertools.count():
        folder = tmp_path / str(step) / "q3"
        if earlier:
            shutil.copytree(tmp_path / "earlier", folder)
        with pytest.MonkeyPatch.context() as patch:
            steps = stop_at(patch, step, stop, lasting)
            try:
                with common.reporting_errors():
                    write(folder, NEW)
                said = "was written whole"
            except common.typer.Exit:
                said = capsys.readouterr().err
        if next(steps) <= step:
            break
        if (left := (said.replace(str(folder), ""), state(folder.parent))) in seen:
            continue  # as an earlier step left it, in the same words
        seen.add(left)
        if "half replaced" in said:
            read_manifest(folder)
        mine = {"notes.txt": "mine"} if earlier else {}
        found = {name: text for name, text in content(folder).items() if not name.startswith(".regcap")}
        if "was written whole" in said:
            assert found == NEW | mine, step
        else:
            assert any(words in said for words in ("Nothing was written", "nothing there was changed", "half replaced"))
            assert found == (earlier or {}) | mine, step
        if found:
            assert {*read_manifest(folder)["files"], *mine} == set(found)
        outcomes.add(found == NEW | mine)
        assert content(write(folder, NEW).parent) == {f"q3/{name}": text for name, text in (NEW | mine).items()}
    assert outcomes == {True, False}


def state(folder):
    return frozenset((path.relative_to(folder), path.is_file() and path.read_bytes()) for path in folder.rglob("*"))


def killed(folder, action):
    """A copy of the folder in each state in which a kill, with no chance to tidy up, could leave it."""
    states = {}
    with pytest.MonkeyPatch.context() as patch:
        stop_at(patch, 0, lambda: states.setdefault(state(folder)), lasting=True)
        action(folder)
    for number, paths in enumerate(states):
        (copy := folder.with_name(f"{folder.name}-{number}")).mkdir()
        for path, data in sorted(paths):
            (copy / path).mkdir() if data is False else (copy / path).write_bytes(data)
        yield copy


@posix
def test_killed_at_any_step_even_of_the_recovery_the_next_reader_finds_a_whole_run(q3):
    outcomes, recoveries = set(), 0
    for step, folder in enumerate(killed(q3, lambda folder: write(folder, NEW))):
        assert len({path.read_text() for path in replacing.files_in(folder).values()} & {"old", "new"}) < 2
        if not (folder / "manifest.json").exists():
            halves = list(killed(folder, read_manifest))
            folder, recoveries = halves[step % len(halves)], recoveries + 1
        listed = read_manifest(folder)["files"]
        found = {name: path.read_text() for name, path in replacing.files_in(folder).items() if name != "manifest.json"}
        assert found in (OLD, NEW)
        assert {name: replacing.sha256(folder / name) for name in found} == listed
        outcomes.add(found == NEW)
        assert content(write(folder, NEW)) == NEW
    assert (outcomes, recoveries > len(OLD)) == ({True, False}, True)


def test_what_is_saved_in_a_half_replaced_folder_is_kept(q3):
    with pytest.MonkeyPatch.context() as patch, pytest.raises(regcap.InputError, match="half replaced"):
        move = disk.move
        patch.setattr(disk, "move", lambda a, b: move(a, b) if ".regcap" in b.parts else fail())
        write(q3, NEW)
    (q3 / "returns.csv").write_text("mine")
    read_manifest(q3)
    assert content(q3) == OLD | {"returns (kept 1).csv": "mine"}


def test_the_drafts_of_killed_commands_go_and_a_live_one_stays(q3, tmp_path):
    for left in (".regcap-00ff/new", ".q4.partial-0a1b2c3d"):
        (tmp_path / left).mkdir(parents=True)
        (tmp_path / left / "book.csv").write_text("secret")
    with new_folder(tmp_path / "q5", False, {}) as draft:
        (draft / "live").write_text("live")
        write(tmp_path / "q4", NEW)
        assert "another regcap command" in refused(tmp_path / "q5")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["q3", "q4", "q5"]
    assert content(tmp_path / "q5") == {"live": "live"}


@pytest.mark.parametrize("name", ["returns.csv", "input/book.csv", "input/added.csv"])
def test_an_edited_folder_is_refused_by_name(q3, name):
    (q3 / name).write_text("edited")
    assert f"edited after regcap wrote it ({name})" in refused(q3)
    (q3 / name).unlink()
    assert content(write(q3, NEW)) == NEW


@pytest.mark.parametrize("name", ["tables/new.txt", "tables"])
def test_a_file_of_the_users_is_never_written_over(q3, name):
    (q3 / name).parent.mkdir(exist_ok=True)
    (q3 / name).write_text("mine")
    assert f"has your own {name}" in refused(q3)


def test_only_a_folder_of_the_same_kind_is_replaced(q3, tmp_path):
    assert "is a run folder" in refused(q3, kind="attribution")
    with new_folder(tmp_path / "demo", False, {"kind": "run"}) as draft:
        write(draft / "price", OLD, kind="pricing")
    assert "is a demo folder" in refused(tmp_path / "demo")
    assert "is part of the output" in refused(tmp_path / "demo" / "price", kind="pricing")
    assert "is a run folder" in refused(q3, {"price/manifest.json": "{}"})


@posix
def test_a_source_is_never_replaced_even_through_a_link(q3, tmp_path):
    (tmp_path / "link").symlink_to(q3)
    (tmp_path / "book").mkdir()
    (tmp_path / "book" / "trades.csv").symlink_to(q3 / "input" / "book.csv")
    for source in (q3, q3 / "input", tmp_path / "link" / "returns.csv", tmp_path / "book"):
        assert "which this command reads" in refused(q3, sources=[None, source])
    assert content(write(q3, NEW, sources=[tmp_path, "eu-crr3"])) == NEW


def test_a_report_cannot_replace_the_run_that_it_explains(tmp_path):
    book = write_csv(tmp_path / "book", sheets(forward(), settings={"rules": "eu"}))
    folder = regcap.calculate(regcap.load(book)).write(tmp_path / "q3")
    assert cli("attribute", folder, "--out", folder, "--force").exit_code == 1
    assert "which this command reads" in cli("price", folder / "input", "--out", folder, "--force").stderr
    with pytest.raises(regcap.InputError):
        regcap.explain(folder, "T1").write(folder, force=True)
    assert regcap.verify(folder) == []


@posix
def test_permissions_links_and_empty_folders_survive(q3, tmp_path):
    (q3 / "empty").mkdir()
    (q3 / "signed").mkdir()
    (q3 / "signed" / "note").write_text("mine")
    (q3 / "elsewhere").symlink_to(tmp_path / "nowhere")
    (tmp_path / "latest").symlink_to(q3)
    modes = {".": 0o2770, "input": 0o700, "returns.csv": 0o440, "signed": 0o500, "empty": 0o750}
    for name, mode in modes.items():
        (q3 / name).chmod(mode)
    write(tmp_path / "latest", NEW)
    assert {name: stat.S_IMODE((q3 / name).stat().st_mode) for name in modes} == modes
    assert ((q3 / "elsewhere").readlink(), (tmp_path / "latest").readlink()) == (tmp_path / "nowhere", q3)
    assert (content(q3), (q3 / "xbrl").exists()) == (NEW | {"signed/note": "mine"}, False)


def test_a_folder_that_exists_is_never_moved_and_needs_nothing_of_its_parent(tmp_path, monkeypatch):
    """So it may be the current folder, a mount point, or in a parent that is read-only."""
    (folder := tmp_path / "mounted").mkdir()
    monkeypatch.chdir(folder)
    before = folder.stat().st_ino, tmp_path.stat().st_mtime_ns
    write(Path(), OLD, force=False)
    assert content(write(Path(), NEW)) == NEW
    assert (folder.stat().st_ino, tmp_path.stat().st_mtime_ns) == before


def test_a_write_protected_part_is_named(q3, monkeypatch):
    monkeypatch.setattr(os, "access", lambda path, mode: Path(path).name != "input")  # a test may run as root
    assert "input: is write-protected" in refused(q3)
    assert "input: is write-protected" in refused(q3 / "input" / "new" / "deeper")


@pytest.mark.parametrize(
    ("name", "said"), [("x" * 300, "could not be written"), ("a\0b", "null character"), ("q3/same.txt/x", "is a file")]
)
def test_a_path_that_cannot_be_is_refused(q3, name, said):
    with pytest.raises(regcap.InputError, match=said):
        write(q3.parent / name, NEW)


def test_windows_a_held_file_is_tried_again_and_a_long_path_refused_early(q3, monkeypatch):
    replace, calls = os.replace, itertools.count()

    def scanned(source, target):
        if next(calls) % 3 < 2:
            raise PermissionError(errno.EACCES, "The process cannot access the file")
        replace(source, target)

    monkeypatch.setattr(os, "replace", scanned)
    assert content(write(q3, NEW)) == NEW
    monkeypatch.setattr(disk, "longest_path", lambda: disk.WINDOWS_PATH)
    with pytest.raises(regcap.InputError, match="past 147 characters"):
        check_free(q3 / ("x" * 147), False)


def test_windows_the_longest_path_leaves_room_for_every_file(sample_run):
    longest = max(map(len, replacing.files_in(sample_run[1])))
    assert disk.WINDOWS_PATH - len("/q") + len(f"/{replacing.work_beside(Path('q'))}/new/") + longest < 260


def test_windows_read_only_files_are_removed(q3, monkeypatch):
    def unlink(path, *, dir_fd=None, unlink=os.unlink):
        if not os.stat(path, dir_fd=dir_fd).st_mode & stat.S_IWUSR:
            raise PermissionError(errno.EACCES, "Access is denied")
        unlink(path, dir_fd=dir_fd)

    (q3 / "returns.csv").chmod(0o444)
    monkeypatch.setattr(os, "unlink", unlink)
    assert content(write(q3, NEW)) == NEW


@posix
def test_a_replaced_file_keeps_its_permissions_and_links(q3, tmp_path):
    shutil.copy(q3 / "same.txt", book := tmp_path / "book.xlsx")
    book.chmod(0o640)
    (link := tmp_path / "link.xlsx").symlink_to(book)
    assert cli("init", link, "--force").exit_code == 0
    assert (link.readlink(), stat.S_IMODE(book.stat().st_mode), book.read_bytes()[:2]) == (book, 0o640, b"PK")
    with pytest.raises(regcap.InputError, match="is part of the output"):
        write_file(q3 / "input" / "book.csv", True, Path.touch)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["book (kept 1).xlsx", "book.xlsx", "link.xlsx", "q3"]
    assert stat.S_IMODE((tmp_path / "book (kept 1).xlsx").stat().st_mode) == 0o640


@pytest.fixture
def book(tmp_path):
    return write_csv(tmp_path / "book", sheets(forward(), settings={"rules": "eu"}))


def test_check_replaces_only_its_own_unedited_workbook(book, tmp_path):
    ours, other = tmp_path / "problems.xlsx", tmp_path / "other.xlsx"
    assert [cli("check", book, "--out", ours, *force).exit_code for force in ([], [], ["--force"])] == [0, 1, 0]
    edited = openpyxl.load_workbook(ours)
    edited["Summary"]["H1"] = "Asked the desk"
    edited.save(ours)
    shutil.copyfile(RELEASED / "blank.xlsx", other)
    for path in (ours, other):
        before = path.read_bytes()
        assert "no unedited workbook of problems" in cli("check", book, "--out", path, "--force").stderr
        assert path.read_bytes() == before


@pytest.mark.parametrize("name", ["trades.xlsx", "new.xlsx", "."])
def test_check_writes_nothing_inside_its_input(book, name):
    (book / "trades.xlsx").write_text("mine")
    before = content(book)
    assert "which this command reads" in cli("check", book, "--out", book / name, "--force").stderr
    assert content(book) == before


def test_init_keeps_a_book_that_was_edited(tmp_path):
    shutil.copyfile(RELEASED / "blank.xlsx", path := tmp_path / "book.xlsx")
    assert (cli("init", path, "--force").exit_code, list(tmp_path.iterdir())) == (0, [path])
    edited = openpyxl.load_workbook(path)
    edited["trades"]["A9"] = "T9"
    edited.save(path)
    before = path.read_bytes()
    assert "book (kept 1).xlsx" in cli("init", path, "--force").stdout
    assert (tmp_path / "book (kept 1).xlsx").read_bytes() == before != path.read_bytes()


def test_nothing_is_added_to_a_filed_runs_input_tables_or_xbrl(tmp_path):
    filed = Path(shutil.copytree(RELEASED / "september", tmp_path / "q3"))
    before = replacing.files_in(filed)
    for part in ("input", "tables", "xbrl/pillar3"):
        with pytest.raises(regcap.InputError, match="would then fail regcap verify"):
            write(filed / part / "attr", NEW, kind="attribution")
    assert cli("init", filed / "input" / "new.xlsx").exit_code == 1
    assert cli("check", filed / "input" / "september.xlsx", "--draft").exit_code == 0
    assert (replacing.files_in(filed), (tmp_path / "september.mapping.toml").exists()) == (before, True)
    assert content(write(filed / "attr", NEW, kind="attribution")) == NEW


@pytest.mark.parametrize("source", ["previous", "mapping", "overlay"])
def test_a_result_never_replaces_what_it_was_calculated_from(book, tmp_path, source):
    filed = Path(shutil.copytree(RELEASED / "june", tmp_path / "q2"))
    (filed / "bank.toml").write_text('[settings]\nrules = "eu"\n')
    shutil.copyfile(RELEASED / "stress.toml", filed / "stress.toml")
    portfolio = regcap.load(book, filed / "bank.toml" if source == "mapping" else None)
    rules = f"{filed / 'stress.toml'}:sa-ccr" if source == "overlay" else None
    result = regcap.calculate(portfolio, rules, previous=filed if source == "previous" else None)
    with pytest.raises(regcap.InputError, match="which this command reads"):
        result.write(filed, force=True)
