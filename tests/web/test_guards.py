"""Who may ask, what a path may reach, and what text may do."""

import json
import re
import shutil
from io import BytesIO
from pathlib import Path
from zipfile import ZipFile

import pytest

import regcap
from regcap.web import guards, home
from regcap.web.app import create_app
from regcap.web.guards import Guard
from tests.books import sheets, swap, write_csv
from tests.web.visits import JUNE, drop, finished, words

SCRIPT = "<script>alert(1)</script><img src=x onerror=alert(1)>"


def book_files(folder, *trades, **book):
    write_csv(folder, sheets(*trades or [swap()], **book))
    return sorted(folder.iterdir())


def quoted(name):
    """As in a header, where a backslash escapes."""
    return name.replace("\\", "\\\\")


def every_address(app):
    """Each route, by each of its methods."""
    rules = [(re.sub(r"<[^>]*>", "x", rule.rule), rule.methods) for rule in app.url_map.iter_rules()]
    found = [(path, method) for path, methods in rules for method in methods]
    return [*found, *((path, "GET") for path in ("/static/app.css", "/look/report.css", "/no-such-page"))]


def test_every_request_needs_the_key(app):
    stranger = app.test_client()
    for path, method in every_address(app):
        for query in ({}, {"key": ""}, {"key": "é" * 43}, {"key": app.extensions["guard"].key[:-1]}):
            response = stranger.open(path, method=method, query_string=query)
            assert (response.status_code, response.headers.get("Set-Cookie")) == (403, None), (method, path)
    stranger.set_cookie("regcap-8123", "a guess", domain="127.0.0.1")
    assert stranger.get("/").status_code == 403


def test_the_key_sets_a_cookie_that_scripts_and_other_sites_cannot_use(app):
    client, key = app.test_client(), app.extensions["guard"].key
    response = client.get("/", query_string={"key": key})
    assert {"HttpOnly", "SameSite=Strict"} <= set(response.headers["Set-Cookie"].split("; "))
    assert key not in response.text + str(response.headers)
    assert response.headers["Referrer-Policy"] == "same-origin" and response.headers["Cache-Control"] == "no-store"
    assert [client.get(path).status_code for path in ("/", "/static/app.js", "/look/report.css")] == [200] * 3


def test_the_address_on_the_browsers_command_line_works_once(app):
    once, first = app.extensions["guard"].address_for_once, app.test_client()
    assert [first.get(once).status_code, first.get(once).status_code] == [200, 200]
    assert app.test_client().get(once).status_code == 403


def test_two_servers_keep_their_cookies_apart(workspace):
    apps = {port: create_app(workspace, Guard(port)) for port in (8001, 8002)}
    given = (app.test_client().get(app.extensions["guard"].address) for app in apps.values())
    jar = dict(each.headers["Set-Cookie"].partition(";")[0].split("=") for each in given)

    def status(port, cookies):
        headers = {"Cookie": "; ".join(map("=".join, cookies.items()))}
        return apps[port].test_client(use_cookies=False).get(f"http://127.0.0.1:{port}/", headers=headers).status_code

    assert [status(port, jar) for port in apps] == [200, 200]
    assert status(8002, {"regcap-8002": jar["regcap-8001"]}) == 403


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "localhost:8123", "Origin": "http://localhost:8123", "Sec-Fetch-Site": "same-origin"}, 200),
        ({"Sec-Fetch-Site": "none"}, 200),
        ({"Host": "bank.example:8123"}, 403),
        ({"Host": "127.0.0.1.bank.example:8123"}, 403),
        ({"Host": "127.0.0.1:8124"}, 403),
        ({"Host": "bank.example", "X-Forwarded-Host": "127.0.0.1:8123"}, 403),
        ({"Origin": "https://bank.example"}, 403),
        ({"Origin": "http://127.0.0.1:8124"}, 403),
        ({"Origin": "null"}, 403),
        ({"Sec-Fetch-Site": "cross-site"}, 403),
        ({"Sec-Fetch-Site": "same-site"}, 403),
    ],
)
def test_other_hosts_and_sites_are_refused_even_with_the_key(app, monkeypatch, headers, status):
    monkeypatch.setattr(home.threading.Timer, "start", lambda timer: None)
    query = {"key": app.extensions["guard"].key}
    for method in ("GET", "POST"):
        assert app.test_client().open("/stop", method=method, query_string=query, headers=headers).status_code == status


def test_a_file_stays_in_its_folder_whatever_it_is_called(client, workspace, tmp_path):
    names = {
        "../../../up.csv": "up.csv",
        str(tmp_path / "absolute.csv"): "absolute.csv",
        "..\\..\\back.csv": "back.csv",
        "C:\\Windows\\drive.csv": "drive.csv",
        "D:relative.csv": "relative.csv",
        "stream.csv:hidden": "stream.csv_hidden",
        "con.csv": "_con.csv",
        "LPT1 .tar.csv": "_LPT1 .tar.csv",
        "NUL": "_NUL",
        "..": "file",
        ".hidden.csv. ": "hidden.csv",
        "a\0b\u202e.csv": "a_b_.csv",
        "Сделки 取引.csv": "Сделки 取引.csv",
        "ж" * 400 + ".xlsx": "ж" * 57 + ".xlsx",
    }
    book = workspace.book(drop(client, *((quoted(name), kept.encode()) for name, kept in names.items())))
    files = {path for path in tmp_path.rglob("*") if path.is_file() and path.name not in ("book.json", "lock")}
    assert files == {book.folder / "files" / name for name in names.values()}
    assert all(path.read_text(encoding="utf-8") == path.name for path in files)


def test_one_file_never_replaces_another(client, workspace):
    twins = [(BytesIO(b"1"), "a/trades.csv"), (BytesIO(b"2"), "b/TRADES.csv")]
    assert "Two of the files are called TRADES.csv" in words(client.post("/books", data={"files": twins}))
    assert not workspace.books()
    drop(client, ("取引.csv", b"1")), drop(client, ("取引.csv", b"2"), ("~$取引.csv", b"a lock"))
    assert {book.id: book.source.read_bytes() for book in workspace.books()} == {"取引": b"1", "取引-2": b"2"}


def test_no_address_or_field_leads_out_of_the_workspace(client, workspace, tmp_path):
    shutil.copytree(JUNE, tmp_path / "outside"), shutil.copytree(JUNE, workspace.root / "june")
    (tmp_path / "secret.toml").write_text("SECRET")
    book = drop(client, *book_files(tmp_path / "book"))
    for way in ("../../secret.toml", "..%2F..%2Fsecret.toml", "..%5C..%5Csecret.toml", tmp_path / "secret.toml", "%00"):
        for start in ("/runs/june/files", "/runs", "/books", "/analyses", "/static", "/look"):
            assert client.get(f"{start}/{way}", follow_redirects=True).status_code == 404, (start, way)
    ways = {"previous": "../outside", "mapping": "../../secret.toml", "book": "../../book"}
    for field, way in (*ways.items(), *((field, str(tmp_path / Path(way).name)) for field, way in ways.items())):
        assert "The workspace has no" in words(finished(client, "/runs", **{"book": book, field: way}))
    assert client.post("/movement", data={"run": ["june", "../outside"]}).status_code == 404
    assert client.get("/trend.svg?run=../outside").status_code == 404
    finished(client, "/runs", book=book, rules="eu", name="../../NUL")
    assert list(workspace.runs()) == ["_NUL", "june"]


def test_links_are_not_followed(client, workspace, tmp_path):
    outside = shutil.copytree(JUNE, tmp_path / "outside")
    book = workspace.book(drop(client, ("trades.csv", b"id"), ("settings.csv", b"id")))
    try:
        (workspace.root / "linked").symlink_to(outside)
    except OSError:
        pytest.skip("this user may make no links")
    (shutil.copytree(JUNE, workspace.root / "june") / "report.html").unlink()
    for link in ("june/report.html", "mappings/linked.toml", f"books/{book.id}/files/counterparties.csv"):
        (workspace.root / link).symlink_to(outside / "report.html")
    assert (list(workspace.runs()), workspace.mappings()) == (["june"], [])
    assert client.get("/runs/linked/files/returns.csv").status_code == 404
    asked = [client.get(path) for path in ("/runs", "/runs/june/report", "/runs/june/files/report.html")]
    for response in (*asked, finished(client, "/runs", book=book.id)):
        assert "is a link, which is not followed" in words(response)


def test_rules_can_name_only_an_overlay_that_came_with_the_book(client, workspace, tmp_path):
    (overlay := tmp_path / "mine.toml").write_text('extends = "eu-crr3"')
    shutil.copytree(JUNE, workspace.root / "june")
    files = book_files(tmp_path / "plain")
    plain, naming = (
        drop(client, *files),
        drop(client, *book_files(tmp_path / "naming", settings={"rules": str(overlay)})),
    )
    drop(client, *files, ("layout.toml", f"[settings]\nrules = {json.dumps(str(overlay))}".encode()))
    for response in (
        finished(client, "/runs", book=plain, rules=str(overlay)),
        finished(client, "/runs", book=plain, rules="../../../../mine.toml:sa-ccr"),
        finished(client, "/runs", book=plain, set=f"rules={overlay}"),
        finished(client, "/runs", book=plain, mapping="layout.toml"),
        finished(client, "/runs", book=naming),
        finished(client, "/runs/june/compare", rules=str(overlay)),
        client.get(f"/books/{naming}"),
    ):
        assert "which did not come with the book" in words(response)
    finished(client, "/runs", book=drop(client, *(tmp_path / "naming").iterdir(), overlay), name="with")
    assert regcap.filed(workspace.run("with")).summary()["rules"] == "mine"


def test_a_zip_is_never_unpacked(client, tmp_path):
    with ZipFile(packed := BytesIO(), "w") as archive:
        archive.writestr("../../../../escaped.csv", "id"), archive.writestr(str(tmp_path / "escaped.csv"), "id")
    for name in ("book.zip", "book.xlsx"):
        assert "Stopped" in words(finished(client, "/runs", book=drop(client, (name, packed.getvalue())), rules="eu"))
    assert not list(tmp_path.rglob("escaped.csv"))


def test_an_upload_has_a_stated_limit(client, app, workspace):
    assert "Up to 1 GB and 200 files" in words(client.get("/"))
    many = client.post("/books", data={"files": [(BytesIO(b"id"), f"{number}.csv") for number in range(201)]})
    app.config["MAX_CONTENT_LENGTH"] = 1000
    large = client.post("/books", data={"files": (BytesIO(bytes(1001)), "book.csv")})
    for response in (many, large):
        assert response.status_code == 413 and "past the limit of 1 GB and 200 files" in words(response)
    assert not workspace.books()


def test_users_text_stays_text(client, workspace, tmp_path):
    files = book_files(tmp_path / "book", swap(trade_id=SCRIPT), settings={"institution": SCRIPT, "rules": "eu"})
    book = drop(client, *files, ("page.html", SCRIPT.encode()))
    failed, result = finished(client, "/runs", book=book, cva=SCRIPT), finished(client, "/runs", book=book, name="q3")
    compared = finished(client, "/runs/q3/what-if", downgrade=SCRIPT)
    for response in (failed, result, compared, client.get("/runs"), client.get("/runs/q3/report")):
        assert SCRIPT in words(response) and "<img src=x" not in response.text
        assert not re.search("script-src[^;]*unsafe", policy := response.headers["Content-Security-Policy"])
        assert "default-src 'none'" in policy
    assert policy.startswith("sandbox") and "allow-same-origin" not in policy
    own = client.get("/runs/q3/files/input/page.html")
    assert (own.mimetype, own.headers["Content-Disposition"][:10]) == ("application/octet-stream", "attachment")
    assert own.headers["Content-Security-Policy"] == guards.POLICY and "unsafe" not in guards.POLICY


def test_bad_input_gives_the_commands_message(client, workspace, tmp_path):
    book = drop(client, *book_files(tmp_path / "book", swap(notional="plenty")))
    with pytest.raises(regcap.InputError) as refusal:
        regcap.load(tmp_path / "book")
    assert str(refusal.value) in words(finished(client, "/runs", book=book, rules="eu"))
    assert "No file was chosen" in words(client.post("/books", data={"files": (BytesIO(), "")}))
    assert "The form was incomplete" in words(client.post("/runs"))
    assert not workspace.runs()


def test_an_unforeseen_fault_shows_no_traceback(client, monkeypatch):
    monkeypatch.setattr(home, "dropped", lambda field: 1 / 0)
    response = client.post("/books")
    assert response.status_code == 500 and "did not foresee" in words(response) and "Traceback" not in response.text
