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
_TOKEN_END = re.compile(rf"(?=\s|{_SYMBOL.pattern}|\Z)")
_NUMBER = re.compile(UNSIGNED)
_QUOTED = re.compile(r""""([^"]+)"|'([^']+)'""")
_WORD = re.compile(r"(?:[^\s<>=≤≥+*/()-]|\(\w+\))+")
# Every start of the text up to this length is looked up as an id, so the limit keeps long texts quick.
_MAX_ID_LENGTH = 300
# A linear expression: each flux's coefficient under its column, and any constant term under _CONSTANT.
Sum = dict[int, float]
_CONSTANT = -1


@dataclass(frozen=True)
class Constraint:
    """lower <= coefficients · v <= upper."""

    coefficients: Floats
    lower: float
    upper: float


def parse_constraint(text: str, network: Network) -> Constraint:
    """Read a constraint on the network's fluxes."""
    parser = _Parser(text, network)
    sides = [parser.sum()]
    relations = []
    while (relation := parser.accept("<", ">", "=")) is not None:
        relations.append(relation)
        sides.append(parser.sum())
    if parser.tokens:
        raise parser.fault("it lacks a + or - between two terms, or has a bracket too many")
    if relations in (["<", "<"], [">", ">"]) and _is_constant(sides[0]) and _is_constant(sides[2]):
        low, terms, high = sides if relations[0] == "<" else sides[::-1]
        lower, upper = low[_CONSTANT], high[_CONSTANT]
    elif len(relations) == 1:
        terms = _add_multiple(sides[0], sides[1], -1)
        lower = -math.inf if relations == ["<"] else 0.0
        upper = math.inf if relations == [">"] else 0.0
    else:
        raise parser.fault("it needs one of <=, >= and =, or else a number on either side")
    constant = terms.pop(_CONSTANT, 0.0)
    numbers = [constant, *terms.values(), *(side.get(_CONSTANT, 0.0) for side in sides)]
    if not all(map(math.isfinite, numbers)):
        raise parser.fault("a number in it is too large")
    if not any(terms.values()):
        raise parser.fault("it limits no flux")
    if lower > upper:
        raise parser.fault("its lower limit is above its upper")
    return Constraint(_coefficient_vector(terms, network), lower - constant, upper - constant)


def parse_sum(text: str, network: Network, subject: str = "the measured quantity") -> Floats:
    """The coefficients of one reaction, or of a sum such as "ME1 + ME2"."""
    column = network.find(text)
    if column is not None:
        return _coefficient_vector({column: 1.0}, network)
    parser = _Parser(text, network, subject, "ME1 + ME2")
    terms = parser.sum()
    is_finite = all(map(math.isfinite, terms.values()))
    if parser.tokens or _CONSTANT in terms or not any(terms.values()) or not is_finite:
        raise parser.fault("it is no sum of fluxes")
    return _coefficient_vector(terms, network)


def unknown_in_sum(text: str, network: Network) -> str | None:
    """The first id in a reaction or a sum that the model lacks. None too for a sum with another fault."""
    if network.find(text) is not None:
        return None
    if _NUMBER.fullmatch(text):
        return text
    try:
        _IdChecker(text, network)
    except KeyError as error:
        is_sum = re.search(r"[+*]|\s[-−–]", text)
        return error.args[0] if is_sum else text
    except UsageError:
        return None
    return None


def _coefficient_vector(terms: Sum, network: Network) -> Floats:
    coefficients = np.zeros(len(network.reactions))
    coefficients[list(terms)] = list(terms.values())
    return coefficients


def _is_constant(terms: Sum) -> bool:
    return set(terms) == {_CONSTANT}


def _add_multiple(base: Sum, terms: Sum, factor: float) -> Sum:
    """base + factor × terms."""
    return base | {key: base.get(key, 0.0) + factor * value for key, value in terms.items()}


class _Parser:
    """A recursive-descent parser: a sum is made of products, and a product of factors.

    A token is a symbol, or a Sum of one number or one flux. `tokens` holds those not yet read, the next one
    last. `subject` and `example` go into the messages.
    """

    def __init__(
        self, text: str, network: Network, subject: str = "--constraint", example: str = "PFK - 2 PYK <= 0"
    ) -> None:
        self.text = text
        self.network = network
        self._subject = subject
        self._example = example
        self._bracket_depth = 0
        self.tokens = list(self._scan())[::-1]

    def fault(self, reason: str) -> UsageError:
        return UsageError(
            f'Cannot read {self._subject} {quoted(self.text)}: {reason}. Write it like "{self._example}".'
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
            elif (match := _NUMBER.match(rest)) and _TOKEN_END.match(rest, match.end()):
                # 2PYK is not 2 PYK: many ids start with a digit, and a mistyped one must not pass.
                token, size = {_CONSTANT: float(match[0])}, match.end()
            elif re.match(r"(?i)\||abs\s*\(", rest):
                raise self.fault(
                    "an absolute value is not linear; to hold the total flux down, use --total-flux"
                )
            elif re.match(r"[0-9]+,[0-9]", rest):
                raise self.fault("numbers take a decimal point, not a comma")
            else:
                word = _WORD.match(rest)
                self._column(word[0] if word else rest)  # raises the error for an unknown id
                raise self.fault(f"{quoted(rest)} makes no sense")
            yield token
            rest = rest[size:].lstrip()

    def _leading_id(self, text: str) -> str | None:
        """The longest id at the start. Ids may hold spaces, brackets and hyphens, and start with digits."""
        ends = [match.start() for match in _TOKEN_END.finditer(text[:_MAX_ID_LENGTH])]
        for end in reversed(ends):
            name = text[:end]
            if name and self.network.find(name) is not None and not _NUMBER.fullmatch(name):
                return name
        return None

    def accept(self, *symbols: str) -> str | None:
        """Take the next token if it is one of these symbols."""
        return str(self.tokens.pop()) if self.tokens and self.tokens[-1] in symbols else None

    def sum(self) -> Sum:
        total = self._product()
        while sign := self.accept("+", "-"):
            total = _add_multiple(total, self._product(), -1 if sign == "-" else 1)
        return total

    def _product(self) -> Sum:
        """Factors joined by * or /, or by nothing where a flux follows a number, as in 2 PYK."""
        product = self._factor()
        while (operator := self.accept("*", "/")) or (_is_constant(product) and self._is_flux_next()):
            factor = self._factor()
            if operator == "/" and _is_constant(factor) and factor[_CONSTANT]:
                product = _add_multiple({}, product, 1 / factor[_CONSTANT])
            elif operator != "/" and _is_constant(product):
                product = _add_multiple({}, factor, product[_CONSTANT])
            elif operator != "/" and _is_constant(factor):
                product = _add_multiple({}, product, factor[_CONSTANT])
            else:
                raise self.fault("it multiplies fluxes, or divides by a flux or by 0, so it is not linear")
        return product

    def _is_flux_next(self) -> bool:
        token = self.tokens[-1] if self.tokens else ""
        return token == "(" or (isinstance(token, dict) and _CONSTANT not in token)

    def _factor(self) -> Sum:
        sign = -1 if self.accept("+", "-") == "-" else 1
        token = self.tokens.pop() if self.tokens else None
        if token == "(":
            self._bracket_depth += 1
            if self._bracket_depth > limits.MAX_NESTING:
                raise LimitError(f"A --constraint nests brackets past the limit of {limits.MAX_NESTING}.")
            token = self.sum()
            self._bracket_depth -= 1
            if not self.accept(")"):
                raise self.fault("a bracket is not closed")
        if not isinstance(token, dict):
            raise self.fault("a number or a reaction is missing")
        return _add_multiple({}, token, sign)


class _IdChecker(_Parser):
    """Raises KeyError for an unknown id. The search for near ones would be slow for a table full of them."""

    def _column(self, name: str) -> int:
        column = self.network.find(name)
        if column is None:
            raise KeyError(name)
        return column
