"""fbc 3's user-defined constraints, and the other elements that can constrain fluxes."""

from collections.abc import Mapping
from typing import Any

from metavol.errors import InputError
from metavol.io.draft.draft import Rows, matrix_from_rows
from metavol.io.numbers import parse_number
from metavol.io.sbml.mathml.formulas import Symbols, names_in
from metavol.io.sbml.objective import is_linear


def read_constraints(model: Any, columns: Mapping[str, int], symbols: Symbols) -> Rows:
    """The user-defined constraints as rows. A formula that limits a flux in any other way is refused."""
    _refuse_formulas_on_fluxes(model, columns)
    fbc = model.getPlugin("fbc")
    names, rows, lower, upper = [], [], [], []
    for number, constraint in enumerate(fbc.getListOfUserDefinedConstraints() if fbc is not None else ()):
        name = constraint.getId() or f"constraint{number + 1}"
        terms, constant = _terms(constraint, name, columns, symbols)
        names.append(name)
        rows.append(terms)
        lower.append(_number(constraint.getLowerBound() or "-inf", name, symbols) - constant)
        upper.append(_number(constraint.getUpperBound() or "inf", name, symbols) - constant)
    return Rows(names, matrix_from_rows(rows, len(columns)), lower, upper)


def _terms(
    constraint: Any, name: str, columns: Mapping[str, int], symbols: Symbols
) -> tuple[list[tuple[int, float]], float]:
    """A constraint's (column, coefficient) pairs, and the constant that its other components add up to."""
    terms, constant = [], 0.0
    for component in constraint.getListOfUserDefinedConstraintComponents():
        variable = component.getVariable()
        if not is_linear(component):
            raise InputError(
                f"Its userDefinedConstraint {name} is quadratic, so this is no polytope. Remove it."
            )
        if symbols.is_variable(variable):
            raise InputError(
                f"Its userDefinedConstraint {name} has the variable {variable}, which is not a flux. "
                "Make it a reaction, or write the constraint without it."
            )
        coefficient = _number(str(component.getCoefficient()), name, symbols)
        if variable in columns:
            terms.append((columns[variable], coefficient))
        else:
            constant += coefficient * _number(variable, name, symbols)
    return terms, constant


def _number(text: str, constraint: str, symbols: Symbols) -> float:
    """The value of a parameter's id, or the number itself as drafts of fbc 3 had it."""
    number = None if symbols.is_defined(text) else parse_number(text)
    return symbols.value(text, f"userDefinedConstraint {constraint}") if number is None else number


def _refuse_formulas_on_fluxes(model: Any, columns: Mapping[str, int]) -> None:
    """Refuse an algebraic rule or a <constraint> that names a flux, directly or through assignment rules."""
    algebraic = [rule for rule in model.getListOfRules() if rule.isAlgebraic()]
    assigned = {rule.getVariable(): rule.getMath() for rule in model.getListOfRules() if rule.isAssignment()}
    for element in (*algebraic, *model.getListOfConstraints()):
        waiting = list(names_in(element.getMath()))
        unvisited_rules = dict(assigned)
        while waiting:
            name = waiting.pop()
            if name in columns:
                raise InputError(
                    f"Its {element.getElementName()} at line {element.getLine()} limits the flux of {name} "
                    "by a formula, which metavol does not apply. Remove it, and give it with --constraint."
                )
            waiting += names_in(unvisited_rules.pop(name, None))
