"""The values of a model's symbols, from their attributes, initial assignments and rules.

libsbml has an evaluator too, but for an undefined symbol or function it gives NaN and no reason. Here a
formula that has no one fixed value is refused, with the symbol that is the cause.
"""

import functools
from collections.abc import Mapping
from typing import Any

import libsbml

from metavol.errors import InputError
from metavol.io import limits
from metavol.io.sbml.mathml.operations import OPERATION_BY_TYPE


def names_in(node: Any) -> set[str]:
    """The symbols that a formula uses."""
    names = set()
    waiting = [] if node is None else [node]
    while waiting:
        node = waiting.pop()
        if node.getType() == libsbml.AST_NAME:
            names.add(node.getName())
        waiting += [node.getChild(i) for i in range(node.getNumChildren())]
    return names


class Symbols:
    """Works out a symbol when it is asked for, so that only what bears on the flux space can be refused."""

    def __init__(self, model: Any) -> None:
        self._model = model
        self._known: dict[str, float] = {}
        self._being_evaluated: set[str] = set()
        self._steps = self._depth = 0
        formulas = {item.getSymbol(): item.getMath() for item in model.getListOfInitialAssignments()}
        formulas |= {
            rule.getVariable(): rule.getMath() for rule in model.getListOfRules() if rule.isAssignment()
        }
        self._formulas = {name: node for name, node in formulas.items() if node is not None}
        self._parameters = {parameter.getId(): parameter for parameter in model.getListOfParameters()}
        self._changing = _changing_symbols(model)

    def is_defined(self, name: str) -> bool:
        """Whether the model has a parameter of this name."""
        return name in self._parameters

    def is_assigned(self, name: str) -> bool:
        """Whether anything but its own attribute decides the symbol."""
        return name in self._formulas or name in self._changing

    def is_variable(self, name: str) -> bool:
        """Whether it is a parameter that is not constant and that nothing sets."""
        parameter = self._parameters.get(name)
        return parameter is not None and not parameter.getConstant() and not self.is_assigned(name)

    def value(self, name: str, use: str) -> float:
        """A symbol's value. `use` says what it is needed for."""
        if name not in self._known:
            if name in self._changing:
                raise _refusal(use, f"{name}, which {self._changing[name]} changes")
            if name in self._being_evaluated:
                raise _refusal(use, f"{name}, which is defined by itself")
            self._being_evaluated.add(name)
            formula = self._formulas.get(name)
            self._known[name] = (
                self._stated_value(name, use) if formula is None else self.evaluate(formula, use)
            )
            self._being_evaluated.remove(name)
        return self._known[name]

    def evaluate(self, node: Any, use: str, arguments: Mapping[str, float] | None = None) -> float:
        """A formula's value. In the body of a function, `arguments` has that function's."""
        if arguments is not None:
            self._steps += 1
        self._depth += 1
        limits.check("steps in its function definitions", self._steps, limits.MAX_FUNCTION_STEPS)
        limits.check_nesting(self._depth, "its formulas")
        try:
            return float(self._evaluate(node, use, arguments))
        except (ArithmeticError, ValueError, TypeError) as error:
            raise _refusal(use, f"a formula that has no value ({error})") from None
        finally:
            self._depth -= 1

    def _evaluate(self, node: Any, use: str, arguments: Mapping[str, float] | None) -> float:
        if node is None:
            raise _refusal(use, "an empty formula")
        kind, name = node.getType(), node.getName()
        children = [node.getChild(i) for i in range(node.getNumChildren())]
        evaluate = functools.partial(self.evaluate, use=use, arguments=arguments)
        if node.isNumber():
            return node.getValue()
        if kind == libsbml.AST_NAME:
            return arguments[name] if arguments and name in arguments else self.value(name, use)
        if kind == libsbml.AST_FUNCTION_PIECEWISE:
            for result, condition in zip(children[::2], [*children[1::2], None], strict=False):
                if condition is None or evaluate(condition):
                    return evaluate(result)
            raise ValueError("no piece applies")
        if kind in (libsbml.AST_PLUS, libsbml.AST_TIMES):
            children = _operands(node)
        if kind in OPERATION_BY_TYPE:
            return OPERATION_BY_TYPE[kind](*map(evaluate, children))
        function = self._model.getFunctionDefinition(name) if kind == libsbml.AST_FUNCTION else None
        if function is None:
            raise _refusal(use, "time" if kind == libsbml.AST_NAME_TIME else f"the function {name}")
        names = [function.getArgument(i).getName() for i in range(function.getNumArguments())]
        return self.evaluate(function.getBody(), use, dict(zip(names, map(evaluate, children), strict=True)))

    def _stated_value(self, name: str, use: str) -> float:
        """The value in the attributes of the element with this id."""
        element = self._parameters.get(name) or self._model.getElementBySId(name)
        if isinstance(element, libsbml.Parameter) and element.isSetValue():
            return element.getValue()
        if isinstance(element, libsbml.Compartment) and element.isSetSize():
            return element.getSize()
        if isinstance(element, libsbml.SpeciesReference) and element.isSetStoichiometry():
            return element.getStoichiometry()
        if isinstance(element, libsbml.Species):
            return self._species_value(element, use)
        if isinstance(element, libsbml.Reaction):
            raise _refusal(use, f"the flux of {name}")
        raise _refusal(use, f"{name}, which {'is not defined' if element is None else 'has no value'}")

    def _species_value(self, species: Any, use: str) -> float:
        """In a formula, a species means its amount if hasOnlySubstanceUnits, and else its concentration."""
        is_amount = species.isSetInitialAmount()
        if not (is_amount or species.isSetInitialConcentration()):
            raise _refusal(use, f"{species.getId()}, which has no value")
        value = species.getInitialAmount() if is_amount else species.getInitialConcentration()
        if is_amount == species.getHasOnlySubstanceUnits():
            return value
        size = self.value(species.getCompartment(), use)
        return value / size if is_amount else value * size


def _operands(node: Any) -> list[Any]:
    """The terms of a sum or the factors of a product, which libsbml may have nested two at a time."""
    operands = []
    waiting = [node]
    while waiting:
        item = waiting.pop()
        if item.getType() == node.getType():
            waiting += [item.getChild(i) for i in reversed(range(item.getNumChildren()))]
        else:
            operands.append(item)
    return operands


def _changing_symbols(model: Any) -> dict[str, str]:
    """The symbols that have no one value, each with what changes it."""
    changing = {rule.getVariable(): "a rateRule" for rule in model.getListOfRules() if rule.isRate()}
    for event in model.getListOfEvents():
        changing |= {item.getVariable(): "an event" for item in event.getListOfEventAssignments()}
    for rule in model.getListOfRules():
        for name in names_in(rule.getMath()) if rule.isAlgebraic() else ():
            element = model.getElementBySId(name)
            if hasattr(element, "getConstant") and not element.getConstant():
                changing[name] = "an algebraicRule"
    return changing


def _refusal(use: str, cause: str) -> InputError:
    return InputError(f"The {use} depends on {cause}. metavol needs one fixed number there, so give it one.")
