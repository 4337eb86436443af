"""Fill in a page's forms as a browser would, for the Flask client."""

from html.parser import HTMLParser

from werkzeug.datastructures import MultiDict


class _Controls(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.forms, self.controls, self.links, self._open = {}, [], [], None
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        own = dict(attributes) | {"tag": tag, "text": ""}
        if tag == "form":
            self._form = own.get("id", len(self.forms))
            self.forms[self._form] = own.get("action")
        elif tag == "option":
            self.controls[-1]["options"].append(own)
        elif tag == "a":
            self.links.append(own)
        elif tag in ("input", "select", "button", "textarea"):
            self.controls.append({"form": self._form, "options": []} | own)
            own = self.controls[-1]
        self._open = own if tag in ("a", "button", "textarea") else self._open

    def handle_endtag(self, tag):
        self._open = None if self._open and self._open["tag"] == tag else self._open

    def handle_data(self, data):
        if self._open:
            self._open["text"] += data


def _value(control):
    if control["tag"] == "select":
        return next((each for each in control["options"] if "selected" in each), control["options"][0])["value"]
    if control.get("type") == "checkbox":
        return control.get("value", "on") if "checked" in control else None
    return control["text"].removeprefix("\n") if control["tag"] == "textarea" else control.get("value", "")


def press(client, page, button, changes=None):
    """Send the form of the button that starts with this text. `changes` are by name, and must be on the page."""
    found = _Controls(page.text)
    pressed = next(each for each in found.controls if each["tag"] == "button" and each["text"].startswith(button))
    assert "disabled" not in pressed
    own = [each for each in found.controls if each["form"] == pressed["form"] and "name" in each]
    sent = (each for each in own if (each["tag"] != "button" or each is pressed) and each.get("type") != "file")
    data = MultiDict((each["name"], _value(each)) for each in sent if _value(each) is not None)
    for name, value in (changes or {}).items():
        assert name in [each["name"] for each in own], name
        data.setlist(name, value if isinstance(value, list) else [value])
    address = found.forms[pressed["form"]] or page.request.path
    response = client.post(address, data=data)
    if response.status_code == 303 and "/jobs/" in response.location:
        assert client.application.extensions["jobs"].all[response.location.rpartition("/")[2]].ended.wait(120)
    return client.get(response.location, follow_redirects=True) if response.status_code == 303 else response


def follow(client, page, link):
    return client.get(next(each["href"] for each in _Controls(page.text).links if each["text"].startswith(link)))
