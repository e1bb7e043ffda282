"""Which column of a table of expression names the genes, and what is wrong if none does."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Protocol

from metavol.errors import InputError, listing
from metavol.io.error_context import quoted
from metavol.io.tables.expression.header import is_id_heading, is_text, is_unheaded
from metavol.io.tables.expression.sheet import SAMPLE_ROWS, Sheet

# A table must match this share of the model's genes. Ids of the wrong kind may match as many by chance.
_LEAST_SHARE = 0.1
# A panel of chosen genes, most of whose rows match, needs only this share.
_LEAST_SHARE_OF_A_PANEL = 0.02
# No more columns than this are tried for the genes.
_MOST_CANDIDATES = 20
_MONTH = "(?:feb|mar|mär|mrz|apr|sep|sept|oct|okt|nov|dec|dez)"
# What spreadsheets make of MARC1, SEPT2 and the like.
_DATE = re.compile(
    rf"(?i)\d\d?[-./ ]+{_MONTH}([-./ ]+\d+)?|{_MONTH}[-/ ]\d\d?|\d{{4}}-\d\d-\d\d( [\d:]+)?"
    r"|\d\d?[/.]\d\d?[/.]\d{2,4}"
)


class Genes(Protocol):
    """The model's genes, as a table is matched with them."""

    ids: Sequence[str]

    def knows(self, label: str) -> bool: ...

    def match(self, labels: Sequence[str]) -> dict[int, list[int]]:
        """For each gene that some of the labels stand for, the positions of those."""


def matched_rows(genes: Genes, labels: Sequence[str]) -> list[int]:
    return sorted({row for rows in genes.match(labels).values() for row in rows})


def _is_enough(genes: Genes, labels: Sequence[str]) -> bool:
    is_panel = 2 * len(matched_rows(genes, labels)) >= len(labels)
    least_share = _LEAST_SHARE_OF_A_PANEL if is_panel else _LEAST_SHARE
    return len(genes.match(labels)) >= least_share * len(genes.ids)


def is_row_numbers(labels: Sequence[str]) -> bool:
    return len(labels) > 1 and any(
        all(label == str(number) for number, label in enumerate(labels, first)) for first in (0, 1)
    )


def find_genes(sheet: Sheet, header: list[str], rows: range, genes: Genes) -> tuple[int, list[str]]:
    """The column that matches most of the model's genes, and its cell in each of the rows.

    Counts and row numbers would match Entrez ids. So a column of numbers must be the first, or be headed
    as ids, and one with no heading is the last resort.
    """
    sample = [sheet.cells(i, None) for i in rows[:SAMPLE_ROWS]]
    has_text = [any(is_text(cells[j]) for cells in sample if j < len(cells)) for j in range(len(header))]
    first_filled = next((j for j in range(len(header)) if any(any(cells[j : j + 1]) for cells in sample)), 0)
    candidates = [
        j for j, name in enumerate(header) if has_text[j] or j == first_filled or is_id_heading(name)
    ]
    candidates = candidates[:_MOST_CANDIDATES] or [0]
    leading = [sheet.cells(i, candidates[-1] + 1) for i in rows]
    columns = {j: [cells[j] if j < len(cells) else "" for cells in leading] for j in candidates}

    def fitness(j: int) -> tuple[bool, bool, int]:
        counts_rows = is_row_numbers(columns[j])
        may_be_ids = not counts_rows or (len(columns) == 1 and is_id_heading(header[j]))
        is_doubtful = not has_text[j] and (counts_rows or is_unheaded(header[j]) or header[j] == "X")
        return may_be_ids and _is_enough(genes, columns[j]), not is_doubtful, len(genes.match(columns[j]))

    by_fitness = {j: fitness(j) for j in candidates}
    best = max(candidates, key=by_fitness.__getitem__)
    is_enough, _, count = by_fitness[best]
    # Headings that are numbers may match a few Entrez ids by chance.
    if len(genes.match(header)) > (count if is_enough else 0) and _is_enough(genes, header):
        raise InputError(
            "It lies on its side: the model's genes are in its header. Transpose it, so that a row is a gene "
            "and a column is a profile."
        )
    if not is_enough:
        examples = listing([quoted(label) for label in filter(None, columns[best])][:3]) or "none"
        raise InputError(
            f"It matches only {0 if is_row_numbers(columns[best]) else count} of the model's "
            f"{len(genes.ids):,} genes. Its ids are such as {examples}, and the model's such as "
            f"{listing(genes.ids[:3])}. Give it a column of the model's ids or gene names, and check the "
            "species."
        )
    return best, columns[best]


def check_not_long(labels: Sequence[str], annotations: dict[str, list[str]]) -> None:
    """Refuse a table with a row for each gene and profile, whose profiles would be summed."""
    repeats = Counter(labels)
    most = max(repeats.values())
    if most == 1 or 2 * len(repeats) > len(labels):
        return
    for heading, cells in annotations.items():
        if len(set(cells)) == most and len(set(zip(labels, cells, strict=True))) == len(labels):
            raise InputError(
                f"It has a row for each gene and each {quoted(heading)}. Pivot it, so that each gene has one "
                "row, and each profile a column."
            )


def date_notices(labels: Sequence[str]) -> list[str]:
    """The notice of symbols that have become dates, if there are any."""
    dates = list(dict.fromkeys(filter(_DATE.fullmatch, labels)))
    if not dates:
        return []
    return [
        f"--expression has dates among its genes ({listing(dates, 3)}), which match nothing: a spreadsheet "
        "makes them of symbols such as MARC1 and SEPT2. Use ids, or import that column as text."
    ]
