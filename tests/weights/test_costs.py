"""Costs of flux against closed forms and a change of units, and levels against Python's reading of rules."""

import math
import random
import re
import statistics
from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import brentq

import metavol
from metavol.io.load import load_network
from metavol.network import from_matrix
from tests import known

ENGINES = {"ep": {}, "bp": {"qmax": 1024}, "mc": {"ess": 8000, "error": 0.03}}
every_engine = pytest.mark.parametrize("method", ENGINES)


def measure(network, method="ep", **options):
    result = known.marginals(network, method=method, **ENGINES[method], **options)
    assert result.converged
    return result


def column(result, name):
    return np.array([getattr(row, name) for row in result.marginals], dtype=float)


def routes(lower=0.0):
    """p + q = 10, with each at least `lower`."""
    network = from_matrix([[1, 1]], lower, 10 - lower, 10)
    return replace(network, reactions=("p", "q"), gene_rules=("gp", "gq"), genes=("gp", "gq"))


@every_engine
@pytest.mark.parametrize(
    ("options", "costs"),
    [
        ({"costs": {"p": 3, "q": 1}}, (3, 1)),
        ({"expression": {"gp": 1, "gq": 9}}, (2 / 1.21, 2 / 2.81)),
        ({"expression": {"gp": 1, "gq": 9}, "costs": {"p": 4, "q": 0.5}}, (8 / 1.21, 1 / 2.81)),
        ({"expression": {"gp": 1, "gq": 9}, "absent_below": 2}, (100, 2 / 2.81)),
    ],
)
def test_the_dearer_of_two_routes_is_exponential(method, options, costs):
    """The total is 10 c_q + (c_p − c_q) p, so p has the density exp(−rate p) on [0, 10], and a known mean."""
    result, excess = measure(routes(), method, **options), costs[0] - costs[1]
    mean = 0.2 * 10 * costs[1] / excess
    rate = brentq(lambda rate: 1 / rate - 10 / math.expm1(min(10 * rate, 700)) - mean, 1e-3, 1e3)
    std = math.sqrt(1 / rate**2 - 25 / math.sinh(min(5 * rate, 300)) ** 2)
    tolerance = {"ep": 0.01, "bp": 0.01, "mc": 0.08}[method]
    assert column(result, "cost") == pytest.approx(costs)
    assert result.weights["total_flux"] == pytest.approx(rate / excess, rel=tolerance)
    assert column(result, "mean") == pytest.approx([mean, 10 - mean], abs=tolerance * std)
    assert column(result, "std") == pytest.approx([std, std], rel=tolerance)
    entropy = math.log(math.sqrt(2) * -math.expm1(-10 * rate) / rate) + rate * mean
    measured = known.entropy(routes(), method=method, **ENGINES[method], **options).entropy
    assert measured == pytest.approx(entropy, abs=0.15)


@every_engine
def test_a_reversible_flux_pays_its_cost_both_ways(method):
    """With p in [−20, 30] the density is exp(−λ (3 |p| + |10 − p|)), which a fine grid integrates."""
    p = np.linspace(-20, 30, 200_001)
    total = 3 * np.abs(p) + np.abs(10 - p)

    def density(price):
        return np.exp(-price * total) / np.exp(-price * total).sum()

    price = brentq(lambda price: density(price) @ total - 15, 1e-3, 10)
    mean = density(price) @ p
    std = math.sqrt(density(price) @ (p - mean) ** 2)
    result = measure(routes(-20), method, costs={"p": 3, "q": 1}, total_flux=1.5)
    assert result.weights["total_flux"] == pytest.approx(price, rel=0.06)
    assert (result.marginals[0].mean, result.marginals[0].std) == pytest.approx((mean, std), abs=0.06 * std)


@every_engine
def test_a_cost_is_a_change_of_unit(method):
    network = load_network("example:e_coli_core")
    costs = 10 ** np.random.default_rng(1).uniform(-1, 1, len(network.reactions))
    in_units_of_cost = replace(
        network,
        matrix=sparse.csr_array(network.matrix @ sparse.diags_array(1 / costs)),
        lower=network.lower * costs,
        upper=network.upper * costs,
        objective=network.objective / costs,
    )
    options = {"method": method, "mean_growth": 0.8, "total_flux": 1.3}
    costed = known.marginals(network, costs=dict(zip(network.reactions, costs, strict=True)), **options)
    plain = known.marginals(in_units_of_cost, **options)
    assert costed.converged and plain.converged
    tolerance, std = {"ep": 0.01, "bp": 0.03, "mc": 0.25}[method], column(plain, "std") + 1e-9
    for name in ("mean", "std"):
        assert (np.abs(column(costed, name) * costs - column(plain, name)) < tolerance * std).all()
    assert costed.weights == pytest.approx(plain.weights, rel=tolerance)


class Level(float):
    """Lets Python's parser read a rule: & is the least, and | the sum."""

    def __and__(self, other):
        return Level(min(self, other))

    def __or__(self, other):
        return Level(self + other)


def evaluate(rule, values, kind):
    text = re.sub(r"\w+", lambda word: {"and": "&", "or": "|"}.get(word[0], word[0]), rule)
    return eval(text, {gene: kind(value) for gene, value in values.items()})


def random_rule(draw, genes, depth=3):
    if not depth or draw.random() < 0.3:
        return draw.choice(genes)
    parts = draw.sample(genes, 2) if depth == 1 else [random_rule(draw, genes, depth - 1) for _ in range(2)]
    return "(" + draw.choice([" and ", " or "]).join(dict.fromkeys(parts)) + ")"


@pytest.mark.parametrize("seed", range(4))
def test_levels_and_costs_follow_the_rules(seed):
    draw, genes = random.Random(seed), [f"g{k}" for k in range(40)]
    rules = ["", *(random_rule(draw, genes) for _ in range(59))]
    network = replace(known.hypersimplex(60, 20), gene_rules=tuple(rules), genes=tuple(genes))
    measured = {gene: draw.choice([0, 0.5, 5000, draw.lognormvariate(2, 2), 8]) for gene in genes[:32]}
    result = measure(network, expression=measured | {"unknown": 1e9, genes[33]: math.nan}, absent_below=1)

    median = statistics.median(value for value in measured.values() if value > 0)
    gene_levels = {gene: measured.get(gene, median) / median + 0.01 for gene in genes}
    is_present = {gene: measured.get(gene, 1) >= 1 for gene in genes}
    levels = [evaluate(rule, gene_levels, Level) if rule else 1 for rule in rules]
    costs = [
        max(2 / (1 + level), 0.05) if not rule or evaluate(rule, is_present, bool) else 100
        for rule, level in zip(rules, levels, strict=True)
    ]
    assert column(result, "level") == pytest.approx(levels) and column(result, "cost") == pytest.approx(costs)
    assert {0.05, 1, 100} < set(costs)


@pytest.mark.parametrize(
    ("scale", "logarithm"), [("log2", math.log2), ("ln", math.log), ("log10", math.log10)]
)
def test_a_logarithm_is_undone_and_absence_is_in_its_units(scale, logarithm):
    expression = {"gp": logarithm(0.5), "gq": logarithm(4.5)}
    result = measure(routes(), expression=expression, expression_scale=scale, absent_below=logarithm(0.6))
    assert column(result, "level") == pytest.approx([0.21, 1.81]) and result.marginals[0].cost == 100


def test_a_reaction_without_a_cost_gets_the_median():
    network = replace(known.hypersimplex(4, 1), reactions=tuple("abcd"))
    result = measure(network, costs={"a": 1, "b": 2, "c": 30})
    assert column(result, "cost").tolist() == [1, 2, 30, 2] and "median cost, 2" in result.warnings[0]
    assert result.marginals[0].level is None and result.provenance["options"]["total_flux"] == 1.2


def test_a_deleted_isozyme_adds_nothing_to_a_level():
    network = replace(routes(), gene_rules=("gp or twin", "gq"), genes=("gp", "twin", "gq"))
    result = measure(network, expression={"gp": 1, "twin": 2, "gq": 4}, delete="twin")
    assert column(result, "level") == pytest.approx([0.51, 2.01])


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"costs": {"p": 0}}, "finite and above 0"),
        ({"costs": {"p": -1}}, "finite and above 0"),
        ({"costs": {"absent": 1}}, "--skip-unknown"),
        ({"profile": "liver"}, "Add --expression"),
        ({"absent_below": 1, "costs": {"p": 1}}, "Add --expression"),
        ({"expression": {"gp": 0, "gq": 0}}, "no value above 0"),
        ({"expression": {"gp": 1, "gq": 2}, "method": "exact"}, "cannot take --expression"),
    ],
)
def test_refusals(options, words):
    with pytest.raises(metavol.MetavolError, match=words):
        metavol.entropy(routes(), **options)


def test_a_model_without_rules_is_told_of_costs():
    with pytest.raises(metavol.UsageError, match=r"no gene rules.*--costs"):
        metavol.entropy(known.fork(), expression={"a": 1})


@pytest.mark.parametrize(
    ("least_flux", "options", "is_idle"), [(0, {}, True), (1, {}, False), (0, {"mean_growth": 0.5}, False)]
)
def test_a_cell_with_nothing_to_do_gets_a_notice(least_flux, options, is_idle):
    network = replace(from_matrix([[1, -1, -1]], [least_flux, 0, 0], 10), objective=np.eye(3)[1])
    result = known.entropy(network, method="ep", total_flux=1.2, **options)
    assert any("Nothing is asked" in notice for notice in result.warnings) == is_idle
