"""Flux vectors in each format, a block at a time."""

from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any, TextIO

from metavol.analysis.entropy import provenance
from metavol.analysis.sampling import SampleStream
from metavol.network import Floats
from metavol.output.tables.delimited import DELIMITERS, write_delimited
from metavol.output.tables.records import SCHEMA
from metavol.output.tables.strict_json import write_object
from metavol.output.terminal.console import Column, Printer, text_column
from metavol.output.text import format_number

# A table has room for no more samples than this.
PREVIEW_SAMPLES = 5


def write_samples(stream: TextIO, form: str, samples: SampleStream, blocks: Iterable[Floats]) -> None:
    """`blocks` are those of `samples`. Nothing is written until there is one, in case the run fails."""
    remaining = (row.tolist() for block in blocks for row in block)
    rows = chain([next(remaining)], remaining)
    if form == "table":
        _show_preview(Printer(stream), samples, list(rows))
    elif form == "json":
        write_object(stream, _json_members(samples, rows))
    else:
        write_delimited(stream, form, samples.reactions, ())
        stream.writelines(DELIMITERS[form].join(map(repr, row)) + "\n" for row in rows)


def _json_members(samples: SampleStream, rows: Iterator[list[float]]) -> Iterator[tuple[str, Any]]:
    """The diagnostics follow the rows, and so are read only once every row is drawn."""
    prepared = samples.prepared
    yield "schema", SCHEMA
    yield "model", prepared.network.name
    yield "method", "mc"
    yield "dimension", prepared.polytope.dimension
    yield "reactions", samples.reactions
    yield "samples", rows
    for name in ("converged", "ess", "r_hat", "thinning", "warnings"):
        yield name, getattr(samples, name)
    if samples.weights is not None:
        yield "weights", samples.weights
    yield "preprocessing", prepared.summary
    yield "provenance", provenance(prepared, samples.settings)


def _show_preview(printer: Printer, samples: SampleStream, rows: list[list[float]]) -> None:
    """One row a reaction and one column a sample, since no terminal has room for a column a reaction."""
    columns = [text_column("reaction"), *(Column(f"#{number}") for number in range(1, len(rows) + 1))]
    cells = [
        [name, *map(format_number, fluxes)] for name, *fluxes in zip(samples.reactions, *rows, strict=True)
    ]
    printer.table(columns, cells)
    printer.line()
    printer.line((f"A table shows at most {PREVIEW_SAMPLES} samples. -o samples.csv writes them all.", "dim"))
