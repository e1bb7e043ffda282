"""Linear constraints as users type them, such as "PFK - 2 PYK <= 0" or "1 <= (A + B) / 2 <= 5"."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from metavol.errors import LimitError, UsageError
from metavol.io import limits
from metavol.io.error_context import quoted
from metavol.io.numbers import UNSIGNED
from metavol.network import Floats, Network

_RELATIONS = {
    "<=": "<",
    "=<": "<",
    "≤": "<",
    "<": "<",
    ">=": ">",
    "=>": ">",
    "≥": ">",
    ">": ">",
    "==": "=",
    "=": "=",
}
_SIGNS = {"+": "+", "-": "-", "−": "-", "–": "-", "*": "*", "×": "*", "·": "*", "/": "/", "(": "(", ")": ")"}
_SYMBOLS = _RELATIONS | _SIGNS
_SYMBOL = re.compile("|".join(map(re.escape, _SYMBOLS)))
_BREAK = re.compile(rf"(?=\s|{_SYMBOL.pattern}|\Z)")
_NUMBER = re.compile(UNSIGNED)
_QUOTED = re.compile(r""""([^"]+)"|'([^']+)'""")
_WORD = re.compile(r"(?:[^\s<>=≤≥+*/()-]|\(\w+\))+")
_LONGEST_ID = 300
# The key of the constant, in a sum of terms by column.
_ONE = -1
Sum = dict[int, float]


@dataclass(frozen=True)
class Constraint:
    """lower <= coefficients · v <= upper."""

    coefficients: Floats
    lower: float
    upper: float


def parse_constraint(text: str, network: Network) -> Constraint:
    """Read a constraint on the network's fluxes."""
    parser = _Parser(text, network)
    sides, relations = [parser.sum()], []
    while (relation := parser.accept("<", ">", "=")) is not None:
        relations.append(relation)
        sides.append(parser.sum())
    if parser.tokens:
        raise parser.fault("it lacks a + or - between two terms, or has a bracket too many")
    if relations in (["<", "<"], [">", ">"]) and set(sides[0]) == set(sides[2]) == {_ONE}:
        low, terms, high = sides if relations[0] == "<" else sides[::-1]
        lower, upper = low[_ONE], high[_ONE]
    elif len(relations) == 1:
        terms = _plus(sides[0], sides[1], -1)
        lower, upper = -math.inf if relations == ["<"] else 0.0, math.inf if relations == [">"] else 0.0
    else:
        raise parser.fault("it needs one of <=, >= and =, or else a number on either side")
    constant = terms.pop(_ONE, 0.0)
    finite = [constant, *terms.values(), *(side.get(_ONE, 0.0) for side in sides)]
    if not all(map(math.isfinite, finite)):
        raise parser.fault("a number in it is too large")
    if not any(terms.values()):
        raise parser.fault("it limits no flux")
    if lower > upper:
        raise parser.fault("its lower limit is above its upper")
    coefficients = np.zeros(len(network.reactions))
    coefficients[list(terms)] = list(terms.values())
    return Constraint(coefficients, lower - constant, upper - constant)


def parse_sum(text: str, network: Network) -> Floats:
    """The coefficients of one reaction, or of a sum such as "ME1 + ME2"."""
    terms: Sum = {column: 1.0} if (column := network.find(text)) is not None else {}
    if not terms:
        parser = _Parser(text, network, "the measured quantity", "ME1 + ME2")
        terms = parser.sum()
        if (
            parser.tokens
            or _ONE in terms
            or not any(terms.values())
            or not all(map(math.isfinite, terms.values()))
        ):
            raise parser.fault("it is no sum of fluxes")
    coefficients = np.zeros(len(network.reactions))
    coefficients[list(terms)] = list(terms.values())
    return coefficients


def unknown_in_sum(text: str, network: Network) -> str | None:
    """The first id in a reaction or a sum that the model lacks. None too for a sum with another fault."""
    if network.find(text) is not None:
        return None
    if _NUMBER.fullmatch(text):
        return text
    try:
        _IdCheck(text, network)
    except KeyError as error:
        is_sum = re.search(r"[+*]|\s[-−–]", text)
        return error.args[0] if is_sum else text
    except UsageError:
        return None
    return None


def _plus(left: Sum, right: Sum, factor: float) -> Sum:
    return left | {key: left.get(key, 0.0) + factor * value for key, value in right.items()}


class _Parser:
    """Recursive descent. A token is a symbol, or a sum of one number or one flux."""

    def __init__(
        self, text: str, network: Network, what: str = "--constraint", example: str = "PFK - 2 PYK <= 0"
    ) -> None:
        self.text, self.network, self.depth, self._what, self._example = text, network, 0, what, example
        self.tokens = list(self._scan())[::-1]

    def fault(self, reason: str) -> UsageError:
        return UsageError(
            f'Cannot read {self._what} {quoted(self.text)}: {reason}. Write it like "{self._example}".'
        )

    def _column(self, name: str) -> int:
        return self.network.index(name)

    def _scan(self) -> Iterator[str | Sum]:
        rest = self.text.strip()
        while rest:
            token: str | Sum
            if name := self._leading_id(rest):
                token, size = {self._column(name): 1.0}, len(name)
            elif match := _QUOTED.match(rest):
                token, size = {self._column(match[1] or match[2]): 1.0}, match.end()
            elif match := _SYMBOL.match(rest):
                token, size = _SYMBOLS[match[0]], match.end()
            elif (match := _NUMBER.match(rest)) and _BREAK.match(rest, match.end()):
                # 2PYK is not 2 PYK: many ids start with a digit, and a mistyped one must not pass.
                token, size = {_ONE: float(match[0])}, match.end()
            elif re.match(r"(?i)\||abs\s*\(", rest):
                raise self.fault(
                    "an absolute value is not linear; to hold the total flux down, use --total-flux"
                )
            elif re.match(r"[0-9]+,[0-9]", rest):
                raise self.fault("numbers take a decimal point, not a comma")
            else:
                word = _WORD.match(rest)
                self._column(word[0] if word else rest)
                raise self.fault(f"{quoted(rest)} makes no sense")
            yield token
            rest = rest[size:].lstrip()

    def _leading_id(self, text: str) -> str | None:
        """The longest id at the start. Ids may hold spaces, brackets and hyphens, and start with digits."""
        head = text[:_LONGEST_ID]
        names = (text[: match.start()] for match in reversed(list(_BREAK.finditer(head))))
        return next(
            (n for n in names if self.network.find(n) is not None and not _NUMBER.fullmatch(n) and n), None
        )

    def accept(self, *symbols: str) -> str | None:
        return str(self.tokens.pop()) if self.tokens and self.tokens[-1] in symbols else None

    def sum(self) -> Sum:
        total = self._product()
        while sign := self.accept("+", "-"):
            total = _plus(total, self._product(), -1 if sign == "-" else 1)
        return total

    def _product(self) -> Sum:
        total = self._factor()
        while (operator := self.accept("*", "/")) or (set(total) == {_ONE} and self._is_flux_next()):
            other = self._factor()
            if operator == "/" and set(other) == {_ONE} and other[_ONE]:
                total = _plus({}, total, 1 / other[_ONE])
            elif operator != "/" and {_ONE} in (set(total), set(other)):
                number, terms = (total, other) if set(total) == {_ONE} else (other, total)
                total = _plus({}, terms, number[_ONE])
            else:
                raise self.fault("it multiplies fluxes, or divides by a flux or by 0, so it is not linear")
        return total

    def _is_flux_next(self) -> bool:
        token = self.tokens[-1] if self.tokens else ""
        return token == "(" or (isinstance(token, dict) and _ONE not in token)

    def _factor(self) -> Sum:
        sign = -1 if self.accept("+", "-") == "-" else 1
        token = self.tokens.pop() if self.tokens else None
        if token == "(":
            self.depth += 1
            if self.depth > limits.MAX_NESTING:
                raise LimitError(f"A --constraint nests brackets past the limit of {limits.MAX_NESTING}.")
            token = self.sum()
            self.depth -= 1
            if not self.accept(")"):
                raise self.fault("a bracket is not closed")
        if not isinstance(token, dict):
            raise self.fault("a number or a reaction is missing")
        return _plus({}, token, sign)


class _IdCheck(_Parser):
    """Raises KeyError for an unknown id. The search for near ones would be slow for a table full of them."""

    def _column(self, name: str) -> int:
        column = self.network.find(name)
        if column is None:
            raise KeyError(name)
        return column
