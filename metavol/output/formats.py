"""Which format a destination gets."""

from metavol.errors import UsageError
from metavol.output.destination import Destination

FORMATS = ("table", "csv", "tsv", "json")
PICTURE_FORMATS = ("png", "svg", "pdf")

_BY_SUFFIX = {".csv": "csv", ".tsv": "tsv", ".tab": "tsv", ".txt": "table"}
_BY_SUFFIX |= dict.fromkeys((".json", ".jsonl", ".ndjson"), "json")
# CSV under one of these names would not open.
_REFUSED_SUFFIXES = (
    "xlsx xls ods parquet feather h5 npy npz mat xml sbml html htm png svg pdf jpg zip bz2 xz zst"
)


def result_format(destination: Destination, asked: str | None = None, page: bool = False) -> str:
    """The format that was `asked` for; else a table for a terminal, the suffix's for a file, or else CSV.

    `page` says that the command can also write HTML.
    """
    if asked:
        return asked
    if page and destination.suffix in (".html", ".htm"):
        return "html"
    if destination.suffix[1:] in _REFUSED_SUFFIXES.split():
        raise UsageError(
            f"Cannot write results as {destination.suffix}. End {destination.name!r} in .csv, .tsv, .json "
            "or .txt. Spreadsheets open .csv, and pictures come from --plot."
        )
    return "table" if destination.is_terminal else _BY_SUFFIX.get(destination.suffix, "csv")


def side_table_format(destination: Destination) -> str:
    """The format of a further table, such as the densities: CSV, TSV or JSON."""
    form = result_format(destination)
    return "csv" if form == "table" else form


def picture_format(destination: Destination) -> str:
    """The format that a picture's suffix names."""
    if destination.suffix[1:] not in PICTURE_FORMATS:
        raise UsageError(f"--plot needs a name that ends in .png, .svg or .pdf, not {destination.name!r}.")
    return destination.suffix[1:]
