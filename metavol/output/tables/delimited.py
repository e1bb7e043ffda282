"""CSV and TSV, a row at a time."""

import csv
import math
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import repeat
from typing import Any, TextIO

from metavol.output.text import spreadsheet_text

DELIMITERS = {"csv": ",", "tsv": "\t"}


class Verbatim(str):
    """A cell that its maker has made safe for spreadsheets, and that an apostrophe would spoil."""


# A cohort repeats each reaction's id, name and subsystem for every model or profile.
_text_cell = lru_cache(2**16)(spreadsheet_text)


def _cell(value: Any, delimiter: str) -> str:
    if isinstance(value, float):
        # The shortest text that reads back as the same number. Adding 0.0 turns -0.0 into 0.0.
        return "" if math.isnan(value) else repr(float(value) + 0.0)
    if value is None:
        return ""
    if isinstance(value, str):
        return value if isinstance(value, Verbatim) else _text_cell(value, delimiter)
    return str(value).lower()


def write_delimited(stream: TextIO, form: str, header: Sequence[str], rows: Iterable[Iterable[Any]]) -> None:
    """Write as `form`, csv or tsv. The header waits for a row, so a run that fails at once writes nothing."""
    writer = csv.writer(stream, delimiter=DELIMITERS[form], lineterminator="\n")
    delimiters = repeat(DELIMITERS[form])
    remaining = iter(rows)
    first = next(remaining, None)
    writer.writerow(map(_cell, header, delimiters))
    if first is not None:
        writer.writerow(map(_cell, first, delimiters))
        writer.writerows(map(_cell, row, delimiters) for row in remaining)
