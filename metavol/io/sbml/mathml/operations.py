"""MathML's operators and functions, by the type that libsbml gives their node."""

import math
import operator
from collections.abc import Callable
from itertools import pairwise
from typing import Any

import libsbml


def _chain(compare: Callable[[float, float], bool]) -> Callable[..., bool]:
    """A comparison of any number of values, as in a < b < c."""
    return lambda *values: all(compare(a, b) for a, b in pairwise(values))


def _rounded(to_integer: Callable[[float], int]) -> Callable[[float], float]:
    """The same rounding, but one that lets infinities and NaN through."""
    return lambda x: to_integer(x) if math.isfinite(x) else x


# Functions that MathML and Python's math module name alike. All but the first have an arc- inverse.
_SAME_NAME = ("exp", "sin", "cos", "tan", "sinh", "cosh", "tanh")
_OPERATIONS: dict[str, Callable[..., Any]] = {
    "PLUS": lambda *values: sum(values),
    "MINUS": lambda a, b=None: -a if b is None else a - b,
    "TIMES": lambda *values: math.prod(values),
    "DIVIDE": lambda a, b: a / b if b or not a else math.copysign(math.inf, a),
    "POWER": math.pow,
    "FUNCTION_POWER": math.pow,
    "FUNCTION_ROOT": lambda degree, x: math.pow(x, 1 / degree),
    "FUNCTION_LOG": lambda base, x: math.log10(x) / math.log10(base),
    "FUNCTION_LN": math.log,
    "FUNCTION_ABS": abs,
    "FUNCTION_FLOOR": _rounded(math.floor),
    "FUNCTION_CEILING": _rounded(math.ceil),
    "FUNCTION_FACTORIAL": lambda x: math.gamma(x + 1),
    "FUNCTION_MIN": lambda *values: min(values),
    "FUNCTION_MAX": lambda *values: max(values),
    "FUNCTION_REM": math.fmod,
    "FUNCTION_QUOTIENT": lambda a, b: math.trunc(a / b),
    "CONSTANT_E": lambda: math.e,
    "CONSTANT_PI": lambda: math.pi,
    "CONSTANT_TRUE": lambda: True,
    "CONSTANT_FALSE": lambda: False,
    "NAME_AVOGADRO": lambda: 6.02214179e23,
    "LOGICAL_AND": lambda *values: all(values),
    "LOGICAL_OR": lambda *values: any(values),
    "LOGICAL_XOR": lambda *values: sum(map(bool, values)) % 2,
    "LOGICAL_NOT": operator.not_,
    "RELATIONAL_NEQ": operator.ne,
    **{
        f"RELATIONAL_{name}": _chain(getattr(operator, name[:2].lower()))
        for name in ("EQ", "LT", "GT", "LEQ", "GEQ")
    },
    **{f"FUNCTION_{name.upper()}": getattr(math, name) for name in _SAME_NAME},
    **{f"FUNCTION_ARC{name.upper()}": getattr(math, f"a{name}") for name in _SAME_NAME[1:]},
}
OPERATION_BY_TYPE = {getattr(libsbml, f"AST_{name}"): operation for name, operation in _OPERATIONS.items()}
