"""Who prepared and who reviewed the report, and what ties a printed copy to its run."""

from hashlib import sha256

import pandas as pd

from regcap.book.book import Book
from regcap.engine import Calculation
from regcap.render.document import Grid, Section

SIGN_OFF = "Sign-off"


def input_hashes(book: Book) -> dict[str, str]:
    """As manifest.json has them. A book that was built in memory has no file."""
    return {name: sha256(data).hexdigest() for name, data in book.source.files.items()} if book.source else {}


def fingerprint(book: Book) -> str:
    """Short enough for the foot of each page: the start of the file's hash, or of the hash of several files' hashes."""
    hashes = sorted(input_hashes(book).values())
    return (sha256("".join(hashes).encode()).hexdigest() if len(hashes) > 1 else "".join(hashes))[:16]


def sign_off_section(calculation: Calculation) -> Section:
    book, rules = calculation.book, calculation.approach.rules
    people = [("Prepared by", book.settings.prepared_by), ("Reviewed by", book.settings.reviewed_by)]
    lines = pd.DataFrame(
        [(role, name or "", "", "") for role, name in people], columns=["Role", "Name", "Signature", "Date"]
    )
    hashes = [
        *((f"Input: {name}", digest) for name, digest in input_hashes(book).items()),
        *[("Mark at the foot of each page", mark := fingerprint(book))] * bool(mark),
        (f"Rules: {rules.name}", rules.sha256),
        ("Seal: copy it here before signing", ""),
    ]
    note = (
        "manifest.json has the same hashes of the input and the rules. The seal covers this report too, so it cannot "
        "be printed in it: regcap run shows it, and regcap verify --seal checks the folder against it."
    )
    ties = Grid("The run that is signed for", pd.DataFrame(hashes, columns=["What", "SHA-256"]), note=note)
    return Section(SIGN_OFF, [Grid("Prepared and reviewed", lines), ties])
