"""What a user does, for the Flask client."""

import html
import re
from io import BytesIO
from pathlib import Path

JUNE = Path(__file__).parents[1] / "released" / "0.1.0" / "june"  # a run folder


def drop(client, *files):
    """Each file is a path, or a name and its bytes. Returns the book's id."""
    pairs = [each if isinstance(each, tuple) else (each.name, each.read_bytes()) for each in files]
    response = client.post("/books", data={"files": [(BytesIO(data), name) for name, data in pairs]})
    assert response.status_code == 303, words(response)
    return client.application.extensions["workspace"].books()[0].id


def finished(client, address, **form):
    """Start a job, and return the page that it ends on."""
    response = client.post(address, data=form)
    if response.status_code != 303:
        return response
    assert client.application.extensions["jobs"].all[response.location.rpartition("/")[2]].ended.wait(120)
    return client.get(response.location, follow_redirects=True)


def words(response):
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", response.text)).split())
