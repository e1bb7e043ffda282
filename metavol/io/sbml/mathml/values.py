"""Checking values as the file spells them: libsbml reads on past a faulty one, with a part or a default."""

import re
from collections.abc import Mapping

from metavol.errors import InputError
from metavol.io.draft.bound_keys import is_limiting, refuse_unread
from metavol.io.error_context import quoted
from metavol.io.numbers import UNSIGNED

TRUTHS = (
    "reversible",
    "boundaryCondition",
    "constant",
    "hasOnlySubstanceUnits",
    "fast",
    "strict",
    "required",
)
_REAL, _WHOLE = rf"\s*[+-]?{UNSIGNED}\s*", r"\s*[+-]?[0-9]+(\.0*)?\s*"
_DOUBLE = rf"{_REAL}|\s*[+-]?(?i:inf|infinity|nan)\s*"
_FINITE = re.compile(_REAL), "a finite number"
# An empty value is no value, which is refused where one is needed.
_NUMBER = re.compile(rf"{_DOUBLE}|\s*"), "a number, with a decimal point"
# By attribute, or by element and attribute.
_KINDS: dict[str | tuple[str, str], tuple[re.Pattern[str], str]] = {
    **dict.fromkeys(TRUTHS, (re.compile(r"\s*(true|false|0|1)\s*"), "true or false")),
    **dict.fromkeys(("size", "volume", "initialAmount", "initialConcentration"), _NUMBER),
    **{(element, "value"): _NUMBER for element in ("parameter", "localParameter", "fluxBound")},
    "stoichiometry": _FINITE,
    "denominator": (re.compile(r"\s*\+?[0-9]{1,9}\s*"), "a whole number"),
    "variableType": (re.compile("linear|quadratic"), "linear or quadratic"),
    ("objective", "type"): (re.compile("maximize|minimize"), "maximize or minimize"),
    ("fluxObjective", "coefficient"): _NUMBER,
    ("cn", "base"): (re.compile("10"), "10"),
}
# The content of <cn> by its type, with | for <sep/>.
_CONTENTS = {
    "real": _DOUBLE,
    "integer": _WHOLE,
    "e-notation": rf"{_REAL}\|{_WHOLE}",
    "rational": rf"{_WHOLE}\|{_WHOLE}",
}
# The elements and attributes that look limiting and are read.
_READ = re.compile(
    r"(lower|upper)FluxBound@reaction|(lower|upper)Bound@userDefinedConstraint|lowlimit|uplimit"
    r"|(value|var)(Lower|Upper)@uncertSpan"
    r"|(listOf)?([cC]onstraint|[fF]luxBound|[uU]serDefinedConstraint(Component)?)s?"
)


def check_element(name: str, attributes: Mapping[str, str], line: int) -> None:
    """Refuse a malformed attribute, and whatever looks like a bound or a constraint and is not SBML's."""
    if is_limiting(name) and name != "b" and not _READ.fullmatch(name):  # <b> is XHTML
        refuse_unread([name], f"At line {line}, the element")
    for key, value in attributes.items():
        prefix, _, local = key.rpartition(":")
        if prefix == "xmlns":
            continue
        kind = _KINDS.get(local) or _KINDS.get((name, local))
        if kind and not kind[0].fullmatch(value):
            raise InputError(f"The {key} at line {line} is {quoted(value)}. Make it {kind[1]}.")
        if is_limiting(local) and not _READ.fullmatch(f"{local}@{name}"):
            refuse_unread([key], f"At line {line}, the attribute")


def check_number(kind: str, text: str, line: int) -> None:
    """Refuse a MathML number that does not fit its type."""
    if not re.fullmatch(_CONTENTS.get(kind, _DOUBLE), text):
        raise InputError(
            f"The <cn> at line {line} holds {quoted(text.strip().replace('|', '<sep/>'))}, which is no "
            f"{kind[:20]} number. Correct it; the decimal mark is a point."
        )
