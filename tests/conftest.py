import gc
import os
import shutil
import subprocess

import pytest

import regcap
import regcap.render.excel.workbook  # before `no_charts`, or it would keep the stand-in for good
from regcap.render.pages import charts
from regcap.sample import sample_frames

gc.set_threshold(200_000)  # as the commands do


def _program(*names):
    found = next(filter(None, map(shutil.which, names)), None)
    if not found:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {names[0]}")
    return found


@pytest.fixture(scope="session")
def chromium():
    return _program("chromium", "chromium-browser", "google-chrome")


@pytest.fixture(scope="session")
def libreoffice(tmp_path_factory):
    """Convert files with LibreOffice, which calculates any formula that has no stored value."""
    program, profile = _program("soffice", "libreoffice"), tmp_path_factory.mktemp("profile")

    def convert(form, folder, *files):
        options = [f"-env:UserInstallation={profile.as_uri()}", "--headless", "--convert-to", form, "--outdir", folder]
        subprocess.run([program, *options, *files], check=True, capture_output=True)
        return [folder / file.with_suffix(f".{form}").name for file in files]

    return convert


@pytest.fixture
def no_charts(monkeypatch):
    """Drawing a page's charts is half the cost of writing a small run."""
    monkeypatch.setattr(charts, "picture", lambda chart, form: b"<svg></svg>")


@pytest.fixture(scope="session")
def sample():
    return regcap.Portfolio.from_frames(**sample_frames())


@pytest.fixture(scope="session")
def sample_run(sample, tmp_path_factory):
    result = regcap.calculate(sample)
    return result, result.write(tmp_path_factory.mktemp("runs") / "sample")
