"""Whatever is given, and whatever fails, the user gets a sentence."""

import os
import subprocess
import sys

import pytest

import regcap
from regcap import cli as command_line
from regcap.api import portfolio
from regcap.rules.loader import load_rules
from tests.books import cli, forward, sheets, write_csv


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    return write_csv(tmp_path_factory.mktemp("book"), sheets(forward(), settings={"rules": "eu"}))


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("x = " + "[" * 5000 + "]" * 5000, "limit of 16 levels"),
        ("x = " + "[" * 20 + "]" * 20, "limit of 16 levels"),
        ("a." * 200_000 + "b = 1", "limit of 16 levels"),
        ("[basic]\nrho = " + "9" * 400, "basic.rho is not a number within"),
        ("[basic]\nrho = " + "9" * 5000, "past the limit"),
        ("[basic]\nrho = nan", "basic.rho is not a number within"),
        ("#" * (5 << 20), "limit of 4 MB"),
        ("repeals = 5", "repeals is not a list"),
        ("repeals = [[]]", "repeals is not a list"),
        ("[basic]\nlike = 'overlay.toml'", "does not name a built-in"),
        ("[basic]\ncite = 2026-01-01\nrho = 0.4", "is not text"),
        ("[basic]\nrho = {value = 0.4, cite = 5}", "needs a value, a cite"),
    ],
    ids=lambda text: text[:24],
)
def test_an_overlay_past_a_limit_or_of_the_wrong_shape(tmp_path, text, said):
    (overlay := tmp_path / "overlay.toml").write_text(f'extends = "eu-crr3"\n{text}\n')
    with pytest.raises(regcap.InputError, match=said):
        load_rules(overlay)


@pytest.mark.parametrize(
    ("command", "option", "value", "said"),
    [
        ("price", "--paths", 10**12, "limit of 10,000,000"),
        ("price", "--workers", 10**12, "1 to 1,024"),
        ("price", "--steps-per-year", 10**12, "1 to 366"),
        ("price", "--decay", "inf", "a rate above zero"),
        ("price", "--stress", "nan,0", "5,000 basis points"),
        ("model", "--paths", 10**400, "10000000"),
        ("model", "--rho", "nan", "Invalid value"),
        ("model", "--xi", "legal=nan", "from -1 to 1"),
        ("reconcile", "--absolute", "nan", "Invalid value"),
        ("price", "--quantile", "nan", "must be a number"),
        ("run", "--out", "x" * 5000, "could not be written"),
        ("run", "--rules", "x" * 5000 + ".toml", "cannot be read"),
        ("run", "--set", "institution=\udcff", "is not text"),
    ],
    ids=lambda value: ascii(value)[:24],
)
def test_an_option_past_its_limit(book, command, option, value, said):
    result = cli(command, book, "--json", option, value)
    assert (result.exit_code in (1, 2), said in result.stderr) == (True, True), result.stderr


@pytest.mark.parametrize("command", ["run", "model"])
@pytest.mark.parametrize(
    ("error", "status", "said"),
    [
        (MemoryError(), 1, "ran out of memory"),
        (KeyboardInterrupt(), 130, "Interrupted. Nothing was written."),
        (OSError(5, "Input/output error", "trades.csv"), 1, "trades.csv could not be used (Input/output error)"),
        (ZeroDivisionError("by zero"), 1, "did not foresee (ZeroDivisionError: by zero, at test_no_traceback.py"),
    ],
)
def test_a_failure_is_put_in_words(book, monkeypatch, capsys, command, error, status, said):
    def fail(*arguments):
        raise error

    monkeypatch.setattr(portfolio, "load", fail)
    monkeypatch.setattr(sys, "argv", ["regcap", command, str(book)])
    with pytest.raises(SystemExit) as ended:
        command_line.main()
    assert (ended.value.code, said in capsys.readouterr().err) == (status, True)


def test_an_interruption_after_writing_says_what_was_written(book, tmp_path, monkeypatch):
    def interrupt(*arguments):
        raise KeyboardInterrupt

    monkeypatch.setattr(command_line.common, "print_problems", interrupt)
    result = cli("what-if", book, "--downgrade", "A", "--out", tmp_path / "out")
    assert result.stderr == f"Interrupted. {tmp_path / 'out'} was written whole.\n"


def test_a_reader_that_has_gone_is_no_failure(monkeypatch):
    reading, writing = os.pipe()
    os.close(reading)
    ended = subprocess.run([sys.executable, "-m", "regcap", "--help"], stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert (ended.returncode, ended.stderr) == (0, b"")
    monkeypatch.setattr(sys, "stdout", None)
    assert command_line.app(["rules"], standalone_mode=False) is None


def test_price_takes_a_path_as_calculate_does(book):
    with pytest.raises(regcap.InputError, match="no curve for the reporting currency"):
        regcap.price(book)
