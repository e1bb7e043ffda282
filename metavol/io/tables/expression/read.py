"""Reading the profiles of a table of expression, in the rows of the model's genes."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from metavol.errors import InputError, listing
from metavol.io import limits
from metavol.io.error_context import quoted, reading
from metavol.io.files.source import read_source
from metavol.io.tables.expression.frames import hold_frame
from metavol.io.tables.expression.genes import Genes, check_not_long, date_notices, find_genes, matched_rows
from metavol.io.tables.expression.header import find_header, is_unheaded
from metavol.io.tables.expression.profiles import check_alike, choose_profiles, holds_text, name_columns
from metavol.io.tables.expression.sheet import SAMPLE_ROWS, Sheet, parse_sheet
from metavol.io.tables.expression.values import read_numbers
from metavol.io.tables.faults import reading_option
from metavol.network import Floats

# For each --expression-scale, what gives the linear values.
TO_LINEAR: dict[str, Callable[[Floats], Floats]] = {
    "linear": np.positive,
    "log2": np.exp2,
    "ln": np.exp,
    "log10": lambda values: 10.0**values,
}
# No unit of expression gives a value of more than e to this power, about 1e26.
_GREATEST_LOGARITHM = 60.0
_LOG_OF_BASE = {"log2": np.log(2), "ln": 1.0, "log10": np.log(10)}


@dataclass(frozen=True, eq=False)
class ExpressionTable:
    """`values` is (profiles, rows), in the table's units, with NaN for a gene that was not measured.

    It has only the rows that stand for a gene of the model. `labels` has the id or name in each.
    """

    profiles: tuple[str, ...]
    labels: tuple[str, ...]
    values: Floats
    notices: tuple[str, ...]


def read_expression(source: Any, genes: Genes, patterns: Sequence[str], scale: str) -> ExpressionTable:
    """The profiles that the patterns pick, or all, from a path, a DataFrame, a Series or a mapping."""
    if not isinstance(source, str | os.PathLike):
        with reading_option("expression"):
            return _read_sheet(hold_frame(source).sheet(), genes, patterns, scale)
    file = read_source(source, limits.MAX_EXPRESSION_BYTES)
    with reading(file.name):
        sheet = parse_sheet(file.data, genes.knows)
        del file  # Its bytes may be many.
        return _read_sheet(sheet, genes, patterns, scale)


def _read_sheet(sheet: Sheet, genes: Genes, patterns: Sequence[str], scale: str) -> ExpressionTable:
    limits.check("rows", len(sheet.numbers), limits.MAX_TABLE_ROWS)
    if sheet.numbers:
        limits.check("columns", len(sheet.cells(len(sheet.numbers) - 1, None)), limits.MAX_EXPRESSION_COLUMNS)
    header, first_row = find_header(sheet, genes.knows)
    gene_column, every_label = find_genes(sheet, header, range(first_row, len(sheet.numbers)), genes)
    matched = matched_rows(genes, every_label)
    labels, rows = [every_label[i] for i in matched], [first_row + i for i in matched]

    sample = _columns(sheet, rows[:SAMPLE_ROWS], len(header))
    others = [j for j in range(len(header)) if j != gene_column]
    text_columns = [j for j in others if holds_text(sample[j])]
    if text_columns and len(set(labels)) < len(labels):
        leading = _columns(sheet, rows, text_columns[-1] + 1)
        check_not_long(labels, {header[j]: leading[j] for j in text_columns})
    numeric = [j for j in others if j not in text_columns and (any(sample[j]) or not is_unheaded(header[j]))]
    names = name_columns(header, numeric, gene_column)
    # What stands before the genes, and before the profiles of a GCT file, is annotation.
    first_profile = len(header) - sheet.profile_count if sheet.profile_count else 0
    if any(j > gene_column for j in names):
        first_profile = max(first_profile, gene_column)
    chosen, annotation = choose_profiles(names, {j for j in names if j < first_profile}, patterns)

    profiles = [names[j] for j in chosen]
    values = read_numbers(sheet, rows, header, chosen, sorted({*names} - {*annotation}))
    if not patterns:
        check_alike(profiles, values)
    _check_scale(profiles, labels, values, scale)
    notice = f"--expression matches {len(genes.match(labels)):,} of the model's {len(genes.ids):,} genes."
    if len(genes.match(labels)) < len(genes.ids):
        notice += " The others count as the median."
    if left_out := [header[j] for j in sorted(annotation + text_columns) if header[j]]:
        notice += f" Taken for annotation: {listing(left_out, 10)}."
    return ExpressionTable(tuple(profiles), tuple(labels), values, (notice, *date_notices(every_label)))


def _columns(sheet: Sheet, rows: Sequence[int], count: int) -> list[list[str]]:
    """The first columns of these rows."""
    split_rows = [sheet.cells(i, count) for i in rows]
    return [[cells[j] if j < len(cells) else "" for cells in split_rows] for j in range(count)]


def _check_scale(profiles: list[str], labels: list[str], values: Floats, scale: str) -> None:
    """Refuse the first value that cannot be on this scale."""

    def refuse(is_wrong: Any, advice: str) -> None:
        if is_wrong.any():
            profile, row = np.unravel_index(is_wrong.argmax(), is_wrong.shape)
            raise InputError(
                f"It gives {labels[row]} the value {values[profile, row]:g} in {quoted(profiles[profile])}. "
                + advice
            )

    refuse(values == np.inf, "Write NA where a gene has no finite value.")
    if scale == "linear":
        refuse(
            values < 0,
            "Negative values suggest a logarithm: add --expression-scale log2, ln or log10. Fold changes and "
            "z-scores will not do, since they do not compare one gene with another.",
        )
    else:
        too_large = values > _GREATEST_LOGARITHM / _LOG_OF_BASE[scale]
        refuse(too_large, "That is too large for a logarithm. Leave out --expression-scale.")
