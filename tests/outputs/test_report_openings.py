"""Every figure of a run's report opens, and a list adds up to the figure that it opens from."""

import json
import re
from html import unescape

import pytest

import regcap
from tests.books import load, measured, run, sheets, swap, write_csv
from tests.outputs.return_books import advanced_and_standardised, sa_cva_and_ba
from tests.rich_book import rich_sheets

pytestmark = pytest.mark.usefixtures("no_charts")


class Report:
    def __init__(self, folder):
        text = (folder / "report.html").read_text()
        self.page = text[text.index("<main>") : text.index("</main>")]
        self.data = json.loads(re.search(r'id="drill-data">(.*?)</script>', text)[1])

    def cell(self, title):
        return next(each for each in self.data["cells"] if re.search(title, each["title"]))

    def how(self, cell):
        return self.data["words"][cell["how"]]

    def listed(self, cell):
        noun, whose, amounts = self.data["lists"][cell["list"]][:3]
        names = (self.data["sets"][i]["id"] if noun is None else self.data["words"][i] for i in whose)
        return dict(zip(names, amounts, strict=True))

    def figures(self):
        """Each as it is shown, with what it opens, or None."""
        cells = self.data["cells"]
        for label, text in re.findall(r'<dt>([^<]*)</dt>\s*<dd class="value">([^<]*)', self.page):
            yield text, cells[self.data["headlines"][label]] if label in self.data["headlines"] else None
        for tag, text in re.findall(
            r'<(td class="n[ "][^>]*|p class="numbers"[^>]*|span data-cell[^>]*)>([^<]+)', self.page
        ):
            number = re.search(r'data-cell="(\d+)"', tag)
            yield unescape(text).rpartition(" = ")[2], number and cells[int(number[1])]

    def amounts_in_sentences(self):
        """Those that do not open. The verdict's are the words of a check or a question."""
        sentences = re.findall(
            r"(?s)<p>(.*?)</p>", re.sub(r"(?s)<span data-cell.*?</span>|<p><strong>.*?</p>", "", self.page)
        )
        return re.findall(r"[A-Z]{3} −?\d[\d,.]*|\d{1,3}(?:,\d{3}){2,}", " ".join(sentences))


def as_shown(text, how):
    """The figure, and half of its last digit."""
    digits = re.findall(r"−?\d[\d,.]*(?:e-?\d+)?", text)[-1] if re.search(r"\d", text) else "0.00"
    scale = 0.01 if text.endswith("%") else 1e6 if "million" in text + how and digits != "0.00" else 1
    scale = {"m": 1e6, "n": 1e9}[text[-1]] if re.search(r"\d(m|bn)$", text) else scale
    last = 10.0 ** -len(digits.partition(".")[2])
    return float(digits.replace(",", "").replace("−", "-")) * scale, last * scale * 0.51 + 0.01 * (scale >= 1)


def walk(report):
    figures, totals = list(report.figures()), 0
    assert [text for text, cell in figures if not cell] + report.amounts_in_sentences() == []
    for text, cell in figures:
        how = report.how(cell)
        assert how, cell["title"]
        _, _, amounts, _, *sums = report.data["lists"][cell["list"]] if "list" in cell else [None] * 4
        if not sums:
            assert "list" in cell or not re.match("(The )?([Ss]um|[Nn]umber) of", how) or "workings" in cell, cell
            continue
        (total, unlisted, rest), (shown, near), totals = sums, as_shown(text, how), totals + 1
        is_in_sentence = cell["title"] == text  # whose verb gives the sign
        assert (abs(total) if is_in_sentence and shown > 0 else total) == pytest.approx(shown, abs=near), cell["title"]
        assert sum(amounts) + unlisted + rest == pytest.approx(total, abs=0.0051 * (len(amounts) + 3)), cell["title"]
        # Only the CVA charge has a part that belongs to no netting set or counterparty.
        assert abs(rest) < 0.011 or re.search("Euler|by counterparty|hedges and other", how + cell["title"]), cell[
            "title"
        ]
    assert totals > len(figures) / 3


def test_every_figure_of_the_sample_opens(sample_run):
    walk(Report(sample_run[1]))


@pytest.mark.parametrize(
    "result", [lambda: sa_cva_and_ba("uk-basel31"), advanced_and_standardised], ids=["uk", "advanced"]
)
def test_every_figure_opens_under_other_rules(result, tmp_path):
    walk(Report(result().write(tmp_path / "run")))


def test_a_previous_figure_names_its_run(tmp_path):
    def quarter(ead, as_of, previous=None):
        tables = sheets(terms=measured(ead, method="sa-ccr"), settings={"as_of": as_of})
        return regcap.calculate(load(tables), "eu-crr3", previous=previous)

    before = quarter(2_000_000, "2026-06-30")
    report = Report(quarter(2_500_000, "2026-09-30", before.write(tmp_path / "june")).write(tmp_path / "now"))
    walk(report)
    how = report.how(report.cell("EU CCR1.* 30 June 2026.* = 0.600"))  # a bank rated A weighs 30%
    assert all(words in how for words in ("the run of 2026-06-30", before.seal, "600,000.00"))
    assert report.listed(report.cell("EU CCR1.* 30 September 2026.* = 0.750")) == {"N": 750_000}


def test_a_second_calculation_shows_its_own_steps(tmp_path):
    """Each stand-alone charge is 5% of 1,400,000 / 1.4, so K is 50,000 for one and 50,000 × √2.5 for both."""
    parties = [{"counterparty_id": name, "type": "bank", "rating": "A"} for name in "AB"]
    parties[1]["cva_exemption"] = "intragroup"
    terms = [{"netting_set_id": own, "counterparty_id": name} | measured() for own, name in ("NA", "MB")]
    result = run(counterparties=parties, netting_sets=terms, rules="eu-crr3", cva="ba-full")
    report = Report(result.write(tmp_path / "run"))
    cell = report.cell("C 25.01, row 0090, column 0100")
    assert report.listed(cell) == {"With them": 79_056.94, "Less: without them": -50_000}
    second, own = (
        {report.data["words"][step[0]]: step for step in report.data["workings"][i]["steps"]} for i in cell["workings"]
    )
    assert (second["K hedged"][3], own["K hedged"][3]) == ("79,056.94", "50,000.00")
    assert report.listed(report.data["cells"][second["Sum of the stand-alone charges"][5]]) == {
        "A": 50_000,
        "B": 50_000,
    }


def test_a_summary_figure_lists_only_its_own_rows(tmp_path):
    trades = (
        swap(notional=7),
        swap(notional=5, netting_set_id=None, counterparty_id="A", trade_id="Alone"),
        swap(notional=3, trade_id="Old", end_date="2001-01-01"),
    )
    report = Report(run(*trades).write(tmp_path / "run"))
    assert sorted(report.listed(report.cell("In scope: Notional")).values()) == [5, 7]
    assert report.listed(report.cell("Matured: Notional")) == {"Old": 3}
    assert report.listed(report.cell("matured. Total: Notional")) == {"In scope": 12, "Matured": 3}


def test_a_bucket_lists_its_own_sensitivities(tmp_path):
    """The risk weight for FX delta is 11%."""
    rows = [
        {"risk_class": "fx", "measure": "delta", "bucket": bucket, "cva": cva}
        for bucket, cva in (("USD", 1000), ("JPY", 300), ("USD", -400))
    ]
    report = Report(run(swap(), sensitivities=rows, rules="eu-crr3", cva="sa").write(tmp_path / "run"))
    listed = report.listed(report.cell("by bucket.*Sum of WS = 66"))
    assert listed == {"sensitivities.csv row 2": 110, "sensitivities.csv row 4": -44}


def test_the_opening_sentences_open_when_several_things_moved(tmp_path):
    def quarter(count, previous=None, **settings):
        book = regcap.load(write_csv(tmp_path / str(count), rich_sheets(3, count=count)), settings=settings)
        return regcap.calculate(book, "eu-crr3", previous=previous)

    before = quarter(12, as_of="2026-06-30")
    report = Report(quarter(8, before).write(tmp_path / "run"))
    assert "The main cause" in report.page
    walk(report)
