"""A cobra.Model in memory, with the constraints that its user added. The model is only read."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from metavol.errors import InputError, listing
from metavol.io.draft.draft import Draft, Rows, matrix_from_rows
from metavol.io.draft.exchanges import compartment_in, sbo_term
from metavol.io.draft.labels import clean_labels, subsystems_by_member, subsystems_in_notes
from metavol.io.draft.slacks import Slack, without_slacks
from metavol.io.gene_rules import GeneRule, parse_rule, quote_gene


def read_cobra_model(model: Any) -> Draft:
    """The flux space that the model's solver holds."""
    reactions = list(model.reactions)
    if discrete := [variable.name for variable in model.variables if variable.type != "continuous"]:
        raise InputError(
            f"Its variable {listing(discrete)} is integer, so the flux space has no volume. "
            "Make it continuous, or remove it."
        )
    variables = _SolverVariables(reactions, model.variables)
    balances = [
        model.constraints[metabolite.id]
        for metabolite in model.metabolites
        if metabolite.id in model.constraints
    ]
    added_constraints = [row for row in model.constraints if row.name not in model.metabolites]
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
        constraints=variables.rows(added_constraints),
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
        metabolite_names=[model.metabolites.get_by_id(row.name).name for row in balances],
    )
    return without_slacks(draft, variables.slacks)


def _subsystems(model: Any) -> Iterator[Sequence[str]]:
    """Each reaction's subsystems.

    cobrapy copies the name of one of a reaction's groups to its `subsystem`. Any other value there was set
    later, and outranks the groups.
    """
    groups = []
    for group in model.groups:
        reaction_ids = [member.id for member in group.members if hasattr(member, "bounds")]
        groups.append((group.name or group.id, sbo_term(group.annotation), reaction_ids))
    subsystems = subsystems_by_member(groups)
    group_names = subsystems_by_member((name, "", members) for name, _, members in groups)
    for reaction in model.reactions:
        if reaction.subsystem and reaction.subsystem not in group_names.get(reaction.id, []):
            yield clean_labels(reaction.subsystem)
        else:
            yield subsystems.get(reaction.id) or subsystems_in_notes(reaction.notes)


def _rule_text(node: Any) -> str:
    """The text of a gene rule that cobrapy holds as a syntax tree."""
    if hasattr(node, "values"):
        operator = type(node.op).__name__.lower()
        return "(" + f" {operator} ".join(map(_rule_text, node.values)) + ")"
    return quote_gene(node.id) if hasattr(node, "id") else ""


def _rule_without(text: str, lost: set[str], is_shut: bool) -> str:
    """The rule once these genes are lost.

    As in cobrapy, a reaction that is open though its rule has failed is shut by any of its genes.
    """
    rule = parse_rule(text)
    if rule.is_active_without(lost):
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


class _SolverVariables(dict[str, tuple[int, int]]):
    """The solver's variables by name, each with its column and its direction: 0 forward, 1 reverse.

    cobrapy splits each flux into a forward and a reverse variable. The solver's other variables are slacks,
    whose columns follow those of the fluxes.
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
                j, direction = self[variable]
                pairs[j][direction] += value
        return [(j, self._net_coefficient(row.name, j, *pair)) for j, pair in pairs.items()], constant

    def _net_coefficient(self, name: str, j: int, forward: float, reverse: float) -> float:
        """The coefficient of the net flux in column j, from those of its forward and reverse variables."""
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
        expressions = [self.terms(row) for row in constraints]
        constants = np.array([constant for _, constant in expressions])
        lower, upper = np.array([_limits(row) for row in constraints], dtype=float).reshape(-1, 2).T
        matrix = matrix_from_rows([terms for terms, _ in expressions], self.width)
        return Rows([row.name for row in constraints], matrix, lower - constants, upper - constants)


def _limits(item: Any) -> tuple[float, float]:
    """Those of a solver's variable or constraint, which has None for no limit."""
    lower = -math.inf if item.lb is None else item.lb
    upper = math.inf if item.ub is None else item.ub
    return lower, upper


def _bounds(reaction: Any) -> tuple[float, float]:
    """From the solver's variables, whose bounds a user can set without the reaction's knowing."""
    forward_lower, forward_upper = _limits(reaction.forward_variable)
    reverse_lower, reverse_upper = _limits(reaction.reverse_variable)
    return forward_lower - reverse_upper, forward_upper - reverse_lower


def _objective(model: Any, variables: _SolverVariables) -> tuple[Any, list[str]]:
    """The objective's coefficients, and notices."""
    try:
        terms, _ = variables.terms(model.objective)
    except InputError:
        return np.zeros(variables.width), ["The objective is not linear in the fluxes, and is left out."]
    return matrix_from_rows([terms], variables.width).toarray()[0], []
