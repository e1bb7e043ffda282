"""A cobra.Model in memory, with the constraints that its user added. The model is only read."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from metavol.errors import InputError, listing
from metavol.io.draft.draft import Draft, Rows, matrix_of
from metavol.io.draft.exchanges import compartment_in, sbo_term
from metavol.io.draft.labels import by_member, labels, noted_subsystems
from metavol.io.draft.slacks import Slack, without_slacks
from metavol.io.gene_rules import GeneRule, parse_rule, spelled


def read_model(model: Any) -> Draft:
    """The flux space that the model's solver holds."""
    reactions = list(model.reactions)
    if discrete := [variable.name for variable in model.variables if variable.type != "continuous"]:
        raise InputError(
            f"Its variable {listing(discrete)} is integer, so the flux space has no volume. "
            "Make it continuous, or remove it."
        )
    variables = _Variables(reactions, model.variables)
    balances = [
        model.constraints[metabolite.id]
        for metabolite in model.metabolites
        if metabolite.id in model.constraints
    ]
    added = [row for row in model.constraints if row.name not in model.metabolites]
    objective, notices = _objective(model, variables)
    lower, upper = np.array([_bounds(reaction) for reaction in reactions], dtype=float).reshape(-1, 2).T
    rules = [_rule_text(reaction.gpr.body) for reaction in reactions]
    if lost := {gene.id for gene in model.genes if not gene.functional}:
        is_shut = (lower == 0) & (upper == 0)
        rules = [_rule_without(rule, lost, shut) for rule, shut in zip(rules, is_shut, strict=True)]
        notices.append(f"The gene {listing(sorted(lost))} is knocked out already, and stays so.")
    draft = Draft(
        reactions=[reaction.id for reaction in reactions],
        balances=variables.rows(balances),
        constraints=variables.rows(added),
        lower=lower,
        upper=upper,
        objective=objective,
        maximize=model.objective_direction == "max",
        compartments=[
            model.metabolites.get_by_id(row.name).compartment or compartment_in(row.name) for row in balances
        ],
        sbo_terms=[sbo_term(reaction.annotation) for reaction in reactions],
        gene_rules=rules,
        genes={gene.id: gene.name or "" for gene in model.genes},
        notices=notices,
        names=[reaction.name for reaction in reactions],
        subsystems=list(_subsystems(model)),
    )
    return without_slacks(draft, variables.slacks)


def _subsystems(model: Any) -> Iterator[Sequence[str]]:
    """cobrapy keeps one of a reaction's groups as its subsystem. Any other subsystem was set later."""
    groups = [
        (
            group.name or group.id,
            sbo_term(group.annotation),
            [own.id for own in group.members if hasattr(own, "bounds")],
        )
        for group in model.groups
    ]
    marked, every = by_member(groups), by_member((name, "", members) for name, _, members in groups)
    for reaction in model.reactions:
        if reaction.subsystem and reaction.subsystem not in every.get(reaction.id, []):
            yield labels(reaction.subsystem)
        else:
            yield marked.get(reaction.id) or noted_subsystems(reaction.notes)


def _rule_text(node: Any) -> str:
    """The text of a gene rule that cobrapy holds as a syntax tree."""
    if hasattr(node, "values"):
        return "(" + f" {type(node.op).__name__.lower()} ".join(map(_rule_text, node.values)) + ")"
    return spelled(node.id) if hasattr(node, "id") else ""


def _rule_without(text: str, lost: set[str], is_shut: bool) -> str:
    """As in cobrapy, a reaction that is open though its rule has failed is shut by any of its genes."""
    rule = parse_rule(text)
    if rule.active(lost):
        return str(rule.without(lost))
    return text if is_shut else str(GeneRule("and", tuple(sorted(rule.genes))))


def _glpk_coefficients(row: Any) -> list[tuple[str | None, float]]:
    """Straight from the solver inside optlang, whose own symbolic way takes many seconds at genome scale."""
    import swiglpk as glpk

    problem = row.problem.problem
    glpk.glp_create_index(problem)
    index = glpk.glp_find_row(problem, row.name)
    if not index:  # GLPK would end the process if it were asked for this row.
        raise LookupError(row.name)
    size = glpk.glp_get_mat_row(problem, index, None, None)
    columns, values = glpk.intArray(size + 1), glpk.doubleArray(size + 1)
    glpk.glp_get_mat_row(problem, index, columns, values)
    return [(glpk.glp_get_col_name(problem, columns[k]), values[k]) for k in range(1, size + 1)]


def _coefficients(row: Any) -> list[tuple[str | None, float]]:
    """A constraint's or the objective's coefficients by variable, with None for the constant."""
    if ".glpk" in type(row).__module__ and hasattr(row, "lb"):
        with suppress(ImportError, AttributeError, TypeError, LookupError):  # optlang holds GLPK otherwise
            return _glpk_coefficients(row)
    if not row.is_Linear or getattr(row, "indicator_variable", None) is not None:
        raise InputError(f"Its constraint {row.name} is not linear, so this is no polytope. Remove it.")
    terms = row.expression.expand().as_coefficients_dict().items()
    return [(None, float(x * value)) if x.is_Number else (x.name, float(value)) for x, value in terms]


class _Variables(dict[str, tuple[int, int]]):
    """cobrapy splits a flux in two variables. Each one's column, and 0 for forward or 1 for reverse.

    The solver's other variables are slacks, whose columns follow those of the fluxes.
    """

    def __init__(self, reactions: list[Any], variables: Any) -> None:
        self.reactions = reactions
        for j, reaction in enumerate(reactions):
            self[reaction.id], self[reaction.reverse_id] = (j, 0), (j, 1)
        self.slacks = [Slack(item.name, *_limits(item)) for item in variables if item.name not in self]
        self.update({slack.name: (j, 0) for j, slack in enumerate(self.slacks, start=len(reactions))})
        self.width = len(reactions) + len(self.slacks)

    def terms(self, row: Any) -> tuple[list[tuple[int, float]], float]:
        """A constraint or an objective as coefficients of net fluxes, and a constant."""
        pairs: dict[int, list[float]] = defaultdict(lambda: [0.0, 0.0])
        constant = 0.0
        for variable, value in _coefficients(row):
            if variable is None:
                constant += value
            else:
                j, side = self[variable]
                pairs[j][side] += value
        return [(j, self._net(row.name, j, *pair)) for j, pair in pairs.items()], constant

    def _net(self, name: str, j: int, forward: float, reverse: float) -> float:
        if j >= len(self.reactions) or forward == -reverse:
            return forward
        reaction = self.reactions[j]
        if reaction.lower_bound >= 0:
            return forward
        if reaction.upper_bound <= 0:
            return -reverse
        raise InputError(
            f"Its constraint {name} treats the two directions of {reaction.id} apart, so it is not linear in "
            "the flux. Write it with the reaction's flux_expression. To hold down the sum of absolute "
            "fluxes, use total_flux (--total-flux)."
        )

    def rows(self, constraints: list[Any]) -> Rows:
        """Solver constraints as rows."""
        parts = [self.terms(row) for row in constraints]
        constants = np.array([constant for _, constant in parts])
        lower, upper = np.array([_limits(row) for row in constraints], dtype=float).reshape(-1, 2).T
        matrix = matrix_of([terms for terms, _ in parts], self.width)
        return Rows([row.name for row in constraints], matrix, lower - constants, upper - constants)


def _limits(item: Any) -> tuple[float, float]:
    return -math.inf if item.lb is None else item.lb, math.inf if item.ub is None else item.ub


def _bounds(reaction: Any) -> tuple[float, float]:
    """From the solver's variables, whose bounds a user can set without the reaction's knowing."""
    forward, reverse = _limits(reaction.forward_variable), _limits(reaction.reverse_variable)
    return forward[0] - reverse[1], forward[1] - reverse[0]


def _objective(model: Any, variables: _Variables) -> tuple[Any, list[str]]:
    try:
        terms, _ = variables.terms(model.objective)
    except InputError:
        return np.zeros(variables.width), ["The objective is not linear in the fluxes, and is left out."]
    return matrix_of([terms], variables.width).toarray()[0], []
