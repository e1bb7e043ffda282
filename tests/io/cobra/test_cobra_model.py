import cobra
import numpy as np
import pytest

import metavol
from metavol.errors import InputError
from metavol.io.load import load_network
from metavol.preprocess.conditions.genes import Genome
from tests.io.helpers import INF, assert_fork, document


@pytest.fixture(params=["glpk", "scipy"])
def model(request):
    model = cobra.io.model_from_dict(document(lower_bound=-5) | {"genes": []})
    model.solver = request.param
    model.objective = "p"
    return model


def constrain(model, expression, **limits):
    model.add_cons_vars(model.problem.Constraint(expression, name="added", **limits))


def test_added_constraints_and_opened_balances_are_applied(model):
    feed, p, _ = model.reactions
    constrain(model, feed.flux_expression - 2 * p.flux_expression + 1, ub=4)
    model.metabolites.a.constraint.ub = None
    model.objective_direction = "min"
    before = cobra.io.to_json(model), model.solver.to_json()
    network = load_network(model)
    assert_fork(network, lower=[-5, 0, 0], matrix=[[1, -1, -1], [1, -2, 0]])
    np.testing.assert_equal([network.row_lower, network.row_upper], [[0, -INF], [INF, 3]])
    assert (network.name, network.rows, list(network.is_balance)) == ("fork", ("a", "added"), [True, False])
    assert (list(network.objective), network.maximize) == ([0, 1, 0], False)
    assert (cobra.io.to_json(model), model.solver.to_json()) == before


def test_bounds_set_on_the_solver_variables(model):
    model.reactions.feed.reverse_variable.ub = 2
    model.reactions.q.bounds = 3, INF
    assert_fork(load_network(model), lower=[-2, 0, 3], upper=[10, 10, INF])


def test_the_digest_follows_the_content(model):
    first = load_network(model).sha256
    assert load_network(model.copy()).sha256 == first
    model.reactions.q.knock_out()
    assert load_network(model).sha256 != first


def test_an_absolute_flux_is_linear_only_for_a_one_way_reaction(model):
    feed, p, _ = model.reactions
    with model:
        constrain(model, p.forward_variable + p.reverse_variable, ub=4)
        assert list(load_network(model).matrix.toarray()[1]) == [0, 1, 0]
    constrain(model, feed.forward_variable + feed.reverse_variable, ub=4)
    with pytest.raises(InputError, match="added treats the two directions of feed apart"):
        load_network(model)


def define(model, name, expression, **bounds):
    variable = model.problem.Variable(name, **bounds)
    equation = model.problem.Constraint(variable - expression, lb=0, ub=0, name=f"{name}_equality")
    model.add_cons_vars([variable, equation])
    return variable


def test_a_defined_variable_is_no_coordinate(model):
    feed, p, q = model.reactions
    feed.lower_bound = 0
    model.solver = "glpk"  # optlang's scipy interface fails on an objective of one variable
    model.objective = define(model, "total", p.flux_expression + q.flux_expression, lb=0, ub=6)
    assert list(load_network(model).objective) == [0, 1, 1]
    result = metavol.entropy(model, whole=True, method="exact")
    assert (result.dimension, result.entropy) == (2, pytest.approx(np.log(18 * np.sqrt(3))))


def test_variables_that_define_one_another(model):
    _, p, q = model.reactions
    x, y = model.problem.Variable("x", ub=4), model.problem.Variable("y", lb=1)
    model.add_cons_vars([x, y])
    for expression in (x + y - 2 * p.flux_expression, x - y - 2 * q.flux_expression):
        model.add_cons_vars(model.problem.Constraint(expression, lb=0, ub=0))
    constrain(model, define(model, "z", 3 * x + 1, lb=2) + y, ub=9)
    network = load_network(model)
    rows = zip(network.matrix.toarray().tolist(), network.row_lower, network.row_upper, strict=True)
    assert dict(zip(network.rows, rows, strict=True)) == {
        "a": ([1, -1, -1], 0, 0),
        "x": ([0, 1, 1], -INF, 4),
        "y": ([0, 1, -1], 1, INF),
        "z": ([0, 3, 3], 1, INF),
        "added": ([0, 4, 2], -INF, 8),
    }


def test_a_fixed_variable_is_a_constant(model):
    pool = model.problem.Variable("pool", lb=4, ub=4)
    model.add_cons_vars(pool)
    constrain(model, model.reactions.p.flux_expression - pool, ub=0)
    model.objective = model.reactions.q.flux_expression + pool
    network = load_network(model)
    assert (network.row_upper[1], network.objective.any()) == (4, False)
    assert "objective is left out" in network.notices[-1]


def test_a_variable_that_no_equation_defines_is_refused(model):
    pool = model.problem.Variable("pool", lb=0, ub=4)
    model.add_cons_vars(pool)
    constrain(model, model.reactions.p.flux_expression - pool, ub=0)
    with pytest.raises(InputError, match="variable pool is not a flux, and no equation"):
        load_network(model)


@pytest.mark.parametrize(
    ("rule", "disabled"),
    [
        ("gA or gB", {"gA": (), "gB": (1,)}),
        ("(gA and gC) or gB", {"gA": (), "gB": (1,), "gC": ()}),
        ("gC and (gA or gB or gD)", {"gA": (), "gB": (), "gC": (1,), "gD": ()}),
    ],
)
def test_a_knocked_out_gene_stays_so(model, rule, disabled):
    model.reactions.p.gene_reaction_rule = rule
    model.genes.gA.knock_out()
    genome = Genome(load_network(model))
    assert {gene: genome.disabled([genome.find(gene)]) for gene in genome.ids} == disabled


def test_a_reaction_whose_rule_has_failed(model):
    model.reactions.p.gene_reaction_rule = "gA and (gB or gC)"
    model.genes.gA.knock_out()
    assert load_network(model).upper[1] == 0
    model.reactions.p.upper_bound = 5
    assert Genome(load_network(model)).disabled(["gB"]) == (1,)


def test_an_integer_flux_is_refused():
    model = cobra.io.model_from_dict(document() | {"genes": []})
    model.reactions.p.forward_variable.type = "integer"
    with pytest.raises(InputError, match="variable p "):
        load_network(model)
