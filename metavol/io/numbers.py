"""Numbers as files and people write them."""

import re

UNSIGNED = r"(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][+-]?[0-9]++)?"
_NUMBER = re.compile(rf"[+-]?(?:{UNSIGNED}|inf|infinity|nan)", re.IGNORECASE | re.ASCII)
_SPELLINGS = str.maketrans({"−": "-", "–": "-", "∞": "inf"})


def parse_number(text: str) -> float | None:
    """The number, which may be infinite or NaN, or None for any other text."""
    text = text.strip().translate(_SPELLINGS)
    text = re.sub(r"(?i)\.(?=inf|nan)", "", text)  # YAML writes .inf and .nan
    return float(text) if _NUMBER.fullmatch(text) else None
