"""--skip-unknown: what becomes of a table's rows whose ids the model lacks."""

from collections.abc import Sequence

from metavol.errors import UsageError, listing

SKIP_ADVICE = "To pass over the rows whose ids the model lacks, add --skip-unknown."
# A table for another model may have thousands of unknown ids. The notice names only so many.
_MAX_IDS_NAMED = 10


def skipped_notice(option: str, unknown_ids: Sequence[str], rows_skipped: int, rows_kept: int) -> str:
    """The notice of the rows that were passed over. A table with no row left is refused."""
    names = listing(list(dict.fromkeys(unknown_ids)), _MAX_IDS_NAMED)
    if not rows_kept:
        consequence = ", which would close every uptake" if option == "medium" else ""
        raise UsageError(
            f"--skip-unknown leaves no row of --{option}{consequence}: the model lacks {names}. Check that "
            "the table and the model spell their ids alike."
        )
    noun = "rows" if rows_skipped > 1 else "row"
    return f"Skipped {rows_skipped} {noun} of --{option}, since the model lacks {names}."
