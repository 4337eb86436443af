import base64
import threading

import pytest
from flask import Flask
from playwright.sync_api import sync_playwright

from regcap.render.pages import charts
from regcap.web import jobs
from regcap.web.app import create_app
from regcap.web.guards import Guard
from regcap.web.server import Server
from regcap.web.workspace import Workspace


@pytest.fixture(scope="package", autouse=True)
def templates_compiled_once():
    """Each test has an application of its own, which would compile every page again."""
    compiled, compile_afresh = {}, Flask.jinja_environment.compile

    def compile_once(environment, source, *names):
        if source not in compiled:
            compiled[source] = compile_afresh(environment, source, *names)
        return compiled[source]

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Flask.jinja_environment, "compile", compile_once)
        yield


@pytest.fixture
def quick_jobs(monkeypatch):
    """Jobs in a thread of this process, with blank charts. test_server.py has the real processes."""
    pixel = base64.b64decode(
        "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAAAAAA6fptVAAAACklEQVR4nGNgAAAAAgABSK+kcQAAAABJRU5ErkJggg=="
    )
    monkeypatch.setattr(charts, "picture", lambda chart, form: b"<svg></svg>" if form == "svg" else pixel)
    monkeypatch.setattr(jobs, "_in_child", lambda job, draft: jobs.perform(job.task, draft, lambda: None))


@pytest.fixture
def workspace(tmp_path):
    workspace = Workspace(tmp_path / "workspace")
    yield workspace
    workspace.close()


@pytest.fixture
def app(workspace, quick_jobs):
    app = create_app(workspace, Guard(8123))
    app.config["SERVER_NAME"] = "127.0.0.1:8123"
    return app


@pytest.fixture
def client(app):
    """One that has given the key. tests/web/visits.py has `drop` and `finished` for it."""
    client = app.test_client()
    client.get("/", query_string={"key": app.extensions["guard"].key})
    return client


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    """A real one, with `workspace` and `guard.address`."""
    server = Server(tmp_path_factory.mktemp("served"))
    thread = threading.Thread(target=server.run, daemon=True)
    thread.start()
    yield server
    server.stopping.set()
    thread.join()


@pytest.fixture(scope="package")
def browser(chromium):
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def page(browser, server, quick_jobs):
    """At the first page. A script's error, a breach of the policy or a request to elsewhere fails the test."""
    context, troubles, home = browser.new_context(), [], server.guard.address.partition("?")[0]
    context.set_default_timeout(90_000)
    context.on("weberror", lambda error: troubles.append(error.error))
    context.on("console", lambda line: "Content Security Policy" in line.text and troubles.append(line.text))
    context.on("request", lambda request: request.url.startswith((home, "data:")) or troubles.append(request.url))
    page = context.new_page()
    page.goto(server.guard.address)
    yield page
    context.close()
    assert not troubles
