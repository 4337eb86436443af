"""Questions about the grounds on which counterparties are, or are not, left out of the CVA charge."""

from regcap.book.book import Book
from regcap.problems import Findings
from regcap.rules.ruleset import RuleSet


def ask_about_exemptions(book: Book, rules: RuleSet, findings: Findings) -> None:
    pass
