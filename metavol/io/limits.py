"""The stated limits on what is read. Each is well above the largest published models."""

from metavol.errors import LimitError

MAX_BYTES = 2**30
MAX_TABLE_BYTES = 2**27
MAX_TABLE_ROWS = 2_000_000
# 60,000 genes by 5,000 profiles, at six digits a value.
MAX_EXPRESSION_BYTES = 2**31
MAX_EXPRESSION_COLUMNS = 50_000
MAX_REACTIONS = 500_000
MAX_ROWS = 1_000_000
MAX_COEFFICIENTS = 50_000_000
# Elements of XML, and values of JSON or YAML.
MAX_ITEMS = 20_000_000
# In XML, JSON and YAML, formulas that refer to one another, and `and` within `or` in a gene rule.
MAX_NESTING = 100
# Some programs write a list of isozymes as ((a or b) or c) or d, with a bracket for each.
MAX_BRACKETS = 1000
MAX_ARCHIVE_LAYERS = 4
MAX_FORMULA_PARTS = 2000
MAX_FUNCTION_STEPS = 200_000


def check(what: str, count: int, limit: int) -> None:
    """Refuse a count that is past its limit. `what` is a plural, such as "reactions"."""
    if count > limit:
        raise LimitError(f"It has more than {limit:,} {what}, which is metavol's limit.")


def check_nesting(depth: int, where: str) -> None:
    """Refuse nesting that is past the limit."""
    check(f"levels of nesting in {where}", depth, MAX_NESTING)


def check_shape(rows: int, reactions: int) -> None:
    """Refuse a network that is too large."""
    check("reactions", reactions, MAX_REACTIONS)
    check("metabolites and constraints", rows, MAX_ROWS)
