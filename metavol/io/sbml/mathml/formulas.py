"""The values of a model's symbols, from their attributes, initial assignments and rules."""

import functools
from collections.abc import Mapping
from typing import Any

import libsbml

from metavol.errors import InputError
from metavol.io import limits
from metavol.io.sbml.mathml.operations import BY_TYPE


def names_in(node: Any) -> set[str]:
    """The symbols that a formula uses."""
    names, waiting = set(), [node] if node is not None else []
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
        self._open: set[str] = set()
        self._steps = self._depth = 0
        self._formulas = {item.getSymbol(): item.getMath() for item in model.getListOfInitialAssignments()}
        self._rules = {r.getVariable(): r.getMath() for r in model.getListOfRules() if r.isAssignment()}
        self._formulas = {
            name: node for name, node in (self._formulas | self._rules).items() if node is not None
        }
        self._parameters = {parameter.getId(): parameter for parameter in model.getListOfParameters()}
        self._changing = _changing(model)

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
            if name in self._open:
                raise _refusal(use, f"{name}, which is defined by itself")
            self._open.add(name)
            formula = self._formulas.get(name)
            self._known[name] = self._attribute(name, use) if formula is None else self.evaluate(formula, use)
            self._open.remove(name)
        return self._known[name]

    def evaluate(self, node: Any, use: str, arguments: Mapping[str, float] | None = None) -> float:
        """A formula's value. In the body of a function, `arguments` has that function's."""
        self._steps += arguments is not None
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
        if kind in BY_TYPE:
            return BY_TYPE[kind](*map(evaluate, children))
        function = self._model.getFunctionDefinition(name) if kind == libsbml.AST_FUNCTION else None
        if function is None:
            raise _refusal(use, "time" if kind == libsbml.AST_NAME_TIME else f"the function {name}")
        names = [function.getArgument(i).getName() for i in range(function.getNumArguments())]
        return self.evaluate(function.getBody(), use, dict(zip(names, map(evaluate, children), strict=True)))

    def _attribute(self, name: str, use: str) -> float:
        element = self._parameters.get(name) or self._model.getElementBySId(name)
        if isinstance(element, libsbml.Parameter) and element.isSetValue():
            return element.getValue()
        if isinstance(element, libsbml.Compartment) and element.isSetSize():
            return element.getSize()
        if isinstance(element, libsbml.SpeciesReference) and element.isSetStoichiometry():
            return element.getStoichiometry()
        if isinstance(element, libsbml.Species):
            return self._species(element, use)
        if isinstance(element, libsbml.Reaction):
            raise _refusal(use, f"the flux of {name}")
        raise _refusal(use, f"{name}, which {'is not defined' if element is None else 'has no value'}")

    def _species(self, species: Any, use: str) -> float:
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
    operands, waiting = [], [node]
    while waiting:
        item = waiting.pop()
        if item.getType() == node.getType():
            waiting += [item.getChild(i) for i in reversed(range(item.getNumChildren()))]
        else:
            operands.append(item)
    return operands


def _changing(model: Any) -> dict[str, str]:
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
