"""Where the tables are in a sheet, and what the rest of it holds."""

import re

from regcap.inputs.layout.headers import top_rows

__all__ = ["SCALED", "top_rows"]
SCALED = re.compile(r"\b(thousands?|millions?)\b|['’ (]000s?\b(?![,.\d])|\b[kmt]eur\b|\beur ?[km]n?\b", re.IGNORECASE)
