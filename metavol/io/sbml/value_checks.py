"""Checking values as the file spells them: libsbml reads on past a faulty one, with a part or a default."""

import re
from collections.abc import Mapping

from metavol.errors import InputError
from metavol.io.draft.bound_keys import looks_like_limit, refuse_unread
from metavol.io.error_context import quoted
from metavol.io.numbers import UNSIGNED

BOOLEAN_ATTRIBUTES = (
    "reversible",
    "boundaryCondition",
    "constant",
    "hasOnlySubstanceUnits",
    "fast",
    "strict",
    "required",
)
_REAL, _INTEGER = rf"\s*[+-]?{UNSIGNED}\s*", r"\s*[+-]?[0-9]+(\.0*)?\s*"
_DOUBLE = rf"{_REAL}|\s*[+-]?(?i:inf|infinity|nan)\s*"
_FINITE = re.compile(_REAL), "a finite number"
# An empty value is no value, which is refused where one is needed.
_NUMBER = re.compile(rf"{_DOUBLE}|\s*"), "a number, with a decimal point"
# The pattern that a value must match, and its description. By attribute, or by element and attribute.
_ATTRIBUTE_FORMATS: dict[str | tuple[str, str], tuple[re.Pattern[str], str]] = {
    **dict.fromkeys(BOOLEAN_ATTRIBUTES, (re.compile(r"\s*(true|false|0|1)\s*"), "true or false")),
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
_NUMBER_FORMATS = {
    "real": _DOUBLE,
    "integer": _INTEGER,
    "e-notation": rf"{_REAL}\|{_INTEGER}",
    "rational": rf"{_INTEGER}\|{_INTEGER}",
}
# The elements and attributes that look like limits and are SBML's. An attribute is written name@element.
_APPLIED_LIMITS = re.compile(
    r"(lower|upper)FluxBound@reaction|(lower|upper)Bound@userDefinedConstraint|lowlimit|uplimit"
    r"|(value|var)(Lower|Upper)@uncertSpan"
    r"|(listOf)?([cC]onstraint|[fF]luxBound|[uU]serDefinedConstraint(Component)?)s?"
)


def check_element(name: str, attributes: Mapping[str, str], line: int) -> None:
    """Refuse a malformed attribute, and whatever looks like a bound or a constraint and is not SBML's."""
    if looks_like_limit(name) and name != "b" and not _APPLIED_LIMITS.fullmatch(name):  # <b> is XHTML
        refuse_unread([name], f"At line {line}, the element")
    for key, value in attributes.items():
        prefix, _, local = key.rpartition(":")
        if prefix == "xmlns":
            continue
        if expected := _ATTRIBUTE_FORMATS.get(local) or _ATTRIBUTE_FORMATS.get((name, local)):
            pattern, description = expected
            if not pattern.fullmatch(value):
                raise InputError(f"The {key} at line {line} is {quoted(value)}. Make it {description}.")
        if looks_like_limit(local) and not _APPLIED_LIMITS.fullmatch(f"{local}@{name}"):
            refuse_unread([key], f"At line {line}, the attribute")


def check_number(kind: str, text: str, line: int) -> None:
    """Refuse a MathML number that does not fit its type."""
    if not re.fullmatch(_NUMBER_FORMATS.get(kind, _DOUBLE), text):
        raise InputError(
            f"The <cn> at line {line} holds {quoted(text.strip().replace('|', '<sep/>'))}, which is no "
            f"{kind[:20]} number. Correct it; the decimal mark is a point."
        )
