"""The real server, and the real processes of its jobs."""

import os
import shutil
import socket
import subprocess
import sys
import threading
import time
from http.client import HTTPConnection
from pathlib import Path
from urllib.parse import urlsplit

import psutil
import pytest
from waitress import buffers

from regcap.web import jobs, launcher
from regcap.web.server import Server
from regcap.web.workspace import Workspace
from tests.books import cli
from tests.web.stand_ins import Dying, Endless
from tests.web.visits import JUNE


def ask(address, method, path, body=None, **headers):
    place = urlsplit(address)
    connection = HTTPConnection(place.hostname, place.port, timeout=120)
    connection.request(method, f"{path}?{place.query}", body, {k.replace("_", "-"): v for k, v in headers.items()})
    response = connection.getresponse()
    response.text = response.read().decode()
    connection.close()
    return response


def until(condition):
    for _ in range(2400):
        if found := condition():
            return found
        time.sleep(0.05)
    pytest.fail("it never happened")


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_it_listens_on_loopback_only(server):
    listening = [each for each in psutil.Process().net_connections() if each.status == psutil.CONN_LISTEN]
    assert [each.laddr.ip for each in listening if each.laddr.port == server.guard.port] == ["127.0.0.1"]


def test_an_upload_goes_to_disk_but_only_with_the_key(server, monkeypatch):
    spooled, spool = [], buffers.TempfileBasedBuffer.newfile
    monkeypatch.setattr(buffers.TempfileBasedBuffer, "newfile", lambda self: spooled.append(1) or spool(self))
    head = b'--b\r\nContent-Disposition: form-data; name="files"; filename="large.csv"\r\n\r\n'
    upload = "POST", "/books", head + bytes(2 << 20) + b"\r\n--b--\r\n"
    form = {"Content_Type": "multipart/form-data; boundary=b"}
    assert (ask(server.guard.address[:-1], *upload, **form).status, spooled) == (403, [])
    assert (ask(server.guard.address, *upload, **form).status, spooled) == (303, [1])
    assert server.workspace.book("large").source.stat().st_size == 2 << 20


def test_too_large_an_upload_is_refused_before_it_is_sent(server):
    response = ask(server.guard.address, "POST", "/books", Content_Length=str(2**30 + 1))
    assert response.status == 413 and "past the limit of 1 GB" in response.text


def test_a_port_in_use_is_a_plain_message(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        found = cli("serve", "--workspace", tmp_path, "--port", taken.getsockname()[1], "--no-browser")
    assert found.exit_code == 1 and "Give --port 0 for a free one" in found.stderr


def test_cancelling_ends_the_process_and_leaves_nothing(server):
    job = jobs.Job("Endless", Endless(), "/", keep=None)
    server.jobs.start(job)
    until(lambda: job.step)
    (half,) = server.workspace.scratch.rglob("half-written")
    child = psutil.Process(int(half.read_text()))
    assert '"step":1' in ask(server.guard.address, "GET", f"/jobs/{job.id}/state").text
    assert ask(server.guard.address, "POST", f"/jobs/{job.id}/cancel").status == 303
    assert is_gone(child) and not half.parent.exists()
    assert "Cancelled. Nothing was written." in ask(server.guard.address, "GET", f"/jobs/{job.id}").text


def test_a_process_that_dies_is_reported(server):
    server.jobs.start(job := jobs.Job("Dying", Dying(), "/", keep=None))
    assert job.ended.wait(120) and "Failed" in ask(server.guard.address, "GET", "/").text
    assert "stopped without a word" in ask(server.guard.address, "GET", f"/jobs/{job.id}").text


def test_a_killed_server_takes_its_work_with_it_and_loses_nothing(tmp_path):
    folder = tmp_path / "workspace"
    shutil.copytree(JUNE, folder / "june"), shutil.copytree(JUNE / "input", folder / "books" / "q3" / "files")
    endless = "import regcap.cli, regcap.web.tasks as t, tests.web.stand_ins as s; t.Run = lambda *_: s.Endless()"
    options = ["serve", "--workspace", folder, "--port", "0", "--no-browser"]
    command = [sys.executable, "-c", f"{endless}; regcap.cli.main()", *options]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with subprocess.Popen(command, cwd=Path(__file__).parents[2], **pipes) as server:
        try:
            address, form = server.stdout.readline().strip(), "book=q3"
            job = ask(address, "POST", "/runs", form, Content_Type="application/x-www-form-urlencoded")
            until(lambda: list(folder.rglob("half-written")))
            children = psutil.Process(server.pid).children(recursive=True)
        finally:
            server.kill()
        until(lambda: all(map(is_gone, children)))
        assert job.status == 303 and children and urlsplit(address).query[4:] not in server.stdout.read()
    again = Workspace(folder)
    assert ([book.id for book in again.books()], list(again.runs())) == (["q3"], ["june"])
    assert not list(folder.rglob("half-written"))


def test_a_second_server_leaves_the_first_ones_drafts(workspace):
    with workspace.draft() as draft:
        Workspace(workspace.root).close()
        assert draft.exists()


def test_the_launcher_needs_no_console_and_stops_from_the_page(tmp_path, monkeypatch):
    pages = []

    def browse(address):
        pages.append(ask(address, "POST", "/stop").text)
        return True

    for name, value in {"stdout": None, "stderr": None, "argv": ["regcap-app"]}.items():
        monkeypatch.setattr(sys, name, value)
    monkeypatch.setattr(Path, "home", lambda: tmp_path)
    monkeypatch.setattr("webbrowser.open", browse)
    monkeypatch.setattr("signal.signal", lambda *_: None)
    monkeypatch.setattr("tempfile.tempdir", None)
    monkeypatch.setattr(launcher, "IDLE_SECONDS", 60)
    launcher.main()
    assert "regcap has stopped" in pages[0]
    assert Path(sys.modules["tempfile"].gettempdir()).is_relative_to(tmp_path / "regcap-workspace")
    assert sorted(os.listdir(tmp_path / "regcap-workspace")) == ["analyses", "books", "mappings"]  # noqa: PTH208


def test_an_unused_server_can_end_itself(tmp_path):
    thread = threading.Thread(target=Server(tmp_path).run, args=[0.01], daemon=True)
    thread.start(), thread.join(60)
    assert not thread.is_alive()
