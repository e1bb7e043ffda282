"""Weighted distributions against closed forms and reference values."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, optimize, special, stats

import metavol
from metavol.analysis.sampling import sample
from metavol.network import from_matrix
from tests import known

# How far off a mean may be, in deviations, and an entropy, in nats.
SLACK = {"bp": 0.03, "ep": 0.1, "mc": 0.1}
every_method = pytest.mark.parametrize("method", SLACK)


def measured(network, method, **weights):
    options = {"method": method, "error": 0.03, "ess": 4000, **weights}
    fluxes, entropy_result = known.marginals(network, **options), known.entropy(network, **options)
    assert fluxes.converged and entropy_result.converged
    return fluxes.to_frame(), entropy_result


def expected(log_density, low, high, function=lambda x: 1.0):
    """∫ function · density, with a break at 0 and one for a peak at the upper end."""
    return integrate.quad(
        lambda x: function(x) * math.exp(log_density(x)), low, high, points=[0.0, 0.95 * high], epsabs=0
    )[0]


def simplex(n):
    """n fluxes that sum to 1. The objective is the first."""
    return replace(known.hypersimplex(n, 1), objective=np.eye(n)[0])


def tilted_simplex(n, mean):
    """β, the objective's deviation, and the entropy. Its marginal is (1 − x)^(n − 2) exp(β x)."""

    def moment(beta, k):
        return expected(lambda x: (n - 2) * math.log(1 - x) + beta * (x - 1), 0, 1, lambda x: x**k)

    beta = optimize.brentq(lambda beta: moment(beta, 1) / moment(beta, 0) - mean, -200, 2000)
    log_z = math.log(moment(beta, 0) * math.sqrt(n) / math.factorial(n - 2)) + beta
    return beta, math.sqrt(moment(beta, 2) / moment(beta, 0) - mean**2), log_z - beta * mean


@every_method
@pytest.mark.parametrize("mean", [0.05, 0.6, 0.99])
def test_a_tilted_simplex(method, mean):
    beta, std, entropy = tilted_simplex(6, mean)
    fluxes, entropy_result = measured(simplex(6), method, mean_growth=mean)
    assert fluxes["mean"]["v1"] == pytest.approx(mean, abs=0.1 * std)
    assert fluxes["std"]["v1"] == pytest.approx(std, rel=0.1)
    assert entropy_result.weights == {"growth": pytest.approx(beta, rel=0.05)}
    assert entropy_result.entropy == pytest.approx(entropy, abs=SLACK[method])


@every_method
@pytest.mark.parametrize(("value", "sd"), [(1.0, 2.0), (-3.0, 0.5), (4.0, 1e-5)])
def test_a_truncated_gaussian(method, value, sd):
    truth = stats.truncnorm(-value / sd, (10 - value) / sd, value, sd)
    fluxes, entropy_result = measured(
        from_matrix([[1, -1]], 0, 10), method, measurements={"v2": (value, sd)}, fit="likelihood"
    )
    assert (fluxes["mean"]["v1"], fluxes["std"]["v1"]) == pytest.approx(
        (truth.mean(), truth.std()), abs=0.06 * truth.std()
    )
    mass = stats.norm.sf(0, value, sd) - stats.norm.sf(10, value, sd)
    entropy = -truth.expect(truth.logpdf, lb=max(0, value - 12 * sd), ub=min(10, max(value, 0) + 12 * sd))
    assert entropy_result.entropy == pytest.approx(entropy + math.log(2) / 2, abs=SLACK[method])
    assert entropy_result.log_evidence == pytest.approx(math.log(mass / 10), abs=SLACK[method])
    (row,) = entropy_result.measurements
    assert row.z == pytest.approx((value - 5) / math.sqrt(100 / 12 + sd**2), abs=0.01)


@every_method
@pytest.mark.parametrize(("value", "sd"), [(0.8, 0.04), (1.3, 0.05)])
def test_measurements_are_honoured_in_many_dimensions(method, value, sd):
    """On a simplex of dimension K, the measured flux has the density (1 − x)^(K − 1) Normal(x) exp(γ x)."""
    dimension, x = 60, (np.arange(400_000) + 0.5) / 400_000
    log_volume = (dimension - 1) * np.log1p(-x) + math.log(dimension)
    log_likelihood = stats.norm.logpdf(value, x, sd)

    def masses(tilt):
        return special.softmax(log_volume + log_likelihood + tilt * x)

    tilt = optimize.brentq(lambda tilt: tilt - (dimension - 1) * (value - masses(tilt) @ x) / sd**2, 0, 1e5)
    mean = masses(tilt) @ x
    std = math.sqrt(masses(tilt) @ (x - mean) ** 2)
    log_density = np.log(np.maximum(masses(tilt) * len(x), 1e-300))
    log_simplex = math.log(dimension + 1) / 2 - math.lgamma(dimension + 1)
    options = {"measurements": {"v1": (value, sd)}, "error": 0.1, "ess": 1000}
    fluxes, entropy_result = measured(simplex(dimension + 1), method, **options)
    assert (fluxes["mean"]["v1"], fluxes["std"]["v1"]) == pytest.approx((mean, std), abs=0.15 * std)
    assert entropy_result.entropy == pytest.approx(
        log_simplex + masses(tilt) @ (log_volume - log_density), abs=0.35
    )
    evidence = special.logsumexp(log_volume + log_likelihood) - math.log(len(x))
    assert entropy_result.log_evidence == pytest.approx(evidence, abs=0.4)
    (row,) = entropy_result.measurements
    assert row.z == pytest.approx((value - mean) / sd, abs=0.1)
    assert bool(entropy_result.warnings) == (value > 1)


def test_the_evidence_is_the_plain_likelihoods_under_either_fit():
    weights = {"mean_growth": 0.3, "total_flux": 1.1, "measurements": {"v2": (0.5, 0.1)}, "method": "ep"}
    network = replace(simplex(12), lower=np.full(12, -0.2))
    means, plain = (known.entropy(network, fit=fit, **weights) for fit in ("means", "likelihood"))
    assert means.log_evidence == plain.log_evidence and means.weights != plain.weights


@pytest.mark.parametrize(
    ("fit", "values", "advice"),
    [
        ("means", (0.5, -0.3, 0.1), "fit: v2 (z = -15). The others fit without v2:"),
        ("means", (0.8, 0.7, 0.01), "without any one of v1, v2:"),
        (
            "likelihood",
            (0.5, 0.3, 0.19),
            "They are feasible, but the volume of the flux space outweighs them",
        ),
    ],
)
def test_the_notice_names_the_measurements_at_fault(fit, values, advice):
    table = {f"v{j + 1}": (value, 0.02) for j, value in enumerate(values)}
    (notice,) = known.entropy(simplex(200), method="ep", fit=fit, measurements=table).warnings
    assert advice in notice


@pytest.mark.parametrize("gap", [1e-2, 1e-5])
def test_means_in_a_narrow_valley_are_met(gap):
    """Three fluxes that leave the other 37 only a small gap, which those then share evenly."""
    means = {"v1": 0.5, "v2": 0.3, "v3": 0.2 - gap}
    result = known.marginals(simplex(40), method="ep", mean_flux=means)
    expected_means = [*means.values(), *[gap / 37] * 37]
    assert result.converged and result.to_frame()["mean"].tolist() == pytest.approx(expected_means, rel=0.02)


@every_method
def test_a_laplace_weight_across_zero(method):
    # v1 = v2 + 2, so Σ|v| has two kinks, and is 2 at the least.
    def size(x):
        return abs(x) + abs(x - 2)

    def moment(cost, function=lambda x: 1.0):
        return expected(lambda x: -cost * size(x), -4, 10, function)

    cost = optimize.brentq(lambda cost: moment(cost, size) / moment(cost) - 3.0, 0, 20)
    mean = moment(cost, lambda x: x) / moment(cost)
    std = math.sqrt(moment(cost, lambda x: (x - mean) ** 2) / moment(cost))
    fluxes, entropy_result = measured(from_matrix([[1, -1]], [-4, -20], [10, 20], 2), method, total_flux=1.5)
    assert (fluxes["mean"]["v1"], fluxes["std"]["v1"]) == pytest.approx((mean, std), abs=0.06 * std)
    assert entropy_result.weights == {"total_flux": pytest.approx(cost, rel=0.06)}
    assert entropy_result.entropy == pytest.approx(
        math.log(moment(cost) * math.sqrt(2)) + 3.0 * cost, abs=SLACK[method]
    )


@every_method
def test_a_measured_sum_is_no_coordinate(method):
    box = from_matrix(np.zeros((0, 2)), -50, 50)
    fluxes, entropy_result = measured(box, method, measurements={"v1 + v2": (3, 1), "2 v1 - 2 v2": (2, 2)})
    assert fluxes["mean"].tolist() == pytest.approx([2, 1], abs=0.07)
    assert (entropy_result.dimension, entropy_result.entropy) == (
        2,
        pytest.approx(math.log(math.pi * math.e), abs=SLACK[method]),
    )
    assert entropy_result.log_evidence == pytest.approx(math.log(1 / 4 / 100**2), abs=SLACK[method])


def test_the_errors_of_the_entropy_and_the_evidence_are_calibrated():
    # Two free fluxes in [0, 10]: one has its mean set, and one is measured. The evidence needs only that one.
    network, weights = (
        from_matrix(np.zeros((0, 2)), 0, 10),
        {"mean_flux": "v1=0.5", "measurements": {"v2": (0, 1)}, "fit": "likelihood"},
    )
    ready = known.prepared(network, **weights)
    results = [known.entropy_of(ready, known.settings(method="mc", seed=seed)) for seed in range(40)]
    entropy = 1 + math.log(0.5) + math.log(math.pi * math.e / 2) / 2
    for z in (
        np.array([(result.entropy - entropy) / result.stderr for result in results]),
        np.array([(result.log_evidence - math.log(0.05)) / result.log_evidence_stderr for result in results]),
    ):
        assert abs(z.mean()) < 3 / np.sqrt(len(z)) and 0.7 < z.std() < 1.35


def test_monte_carlo_corrects_a_multiplier_that_ep_has_wrong():
    beta, std, _ = tilted_simplex(3, 0.5)
    ep, mc = (
        known.marginals(simplex(3), method=method, mean_growth=0.5, ess=300_000) for method in ("ep", "mc")
    )
    assert abs(mc.weights["growth"] - beta) < 0.012 / std < abs(ep.weights["growth"] - beta)


def test_samples_follow_the_weight():
    samples = sample(
        known.prepared(from_matrix([[1, -1]], 0, 10), measurements={"v1": (1, 2)}), known.settings(), 4000
    )
    points = np.concatenate(list(samples.blocks()))[:, 0]
    assert stats.kstest(points, stats.truncnorm(-0.5, 4.5, 1, 2).cdf).pvalue > 0.01


@every_method
@pytest.mark.parametrize(("relative_to", "end"), [("range", 0.25), ("mean", 0.25 * 0.6)])
def test_a_knockout_is_the_weighted_probability_of_its_interval(method, relative_to, end):
    beta = tilted_simplex(6, 0.6)[0]
    confined_mass, total_mass = (
        expected(lambda x: 4 * math.log(1 - x) + beta * x, 0, high) for high in (end, 1)
    )
    options = {"whole": True, "method": method, "reactions": "v1", "relative_to": relative_to, "jobs": 1}
    (row,) = metavol.knockouts(simplex(6), mean_growth=0.6, **options).knockouts
    assert (row.status, row.delta_s, row.entropy) == (
        "ok",
        pytest.approx(math.log(confined_mass / total_mass), rel=0.08),
        None,
    )


CASES = {
    "core.growth": ("e_coli_core.xml", {"mean_growth": 0.8}),
    "core.measured": ("e_coli_core.xml", {"measurements": "core.measured.csv", "fit": "likelihood"}),
    "core.total_flux": ("e_coli_core.xml", {"mean_growth": 0.8, "total_flux": 1.3}),
    "iJR904.growth": ("iJR904.mat", {"mean_growth": 0.9}),
}


@every_method
@pytest.mark.parametrize("case", CASES)
def test_reference_cases(corpus, monkeypatch, method, case):
    monkeypatch.chdir(corpus / "reference")
    model, weights = CASES[case]
    ready = known.prepared(corpus / "models" / model, **weights)
    (truth,) = (
        row
        for name in ("weights", "total_flux")
        for row in known.read_rows(corpus / "reference" / f"{name}.csv")
        if row["case"] == case
    )
    rows = known.read_rows(corpus / "reference" / "marginals" / f"{case}.csv")
    table = {row["reaction"]: {key: float(row[key]) for key in ("mean", "std")} for row in rows}
    result = known.marginals_of(ready, known.settings(method=method))
    errors = known.mean_errors(result, table)
    assert result.converged and np.median(errors) < 0.1
    assert errors.max() < (0.35 if method != "mc" else 0.1 if "core" in case else 0.2)
    for key, name in (("growth", "multiplier"), ("total_flux", "cost")):
        assert result.weights.get(key) == (
            pytest.approx(float(truth[name]), rel=0.05) if truth.get(name) else None
        )
    if method == "mc" and truth.get("entropy"):
        entropy_result = known.entropy_of(ready, known.settings(method="mc"))
        for name, error in (
            ("entropy", entropy_result.stderr),
            ("log_evidence", entropy_result.log_evidence_stderr),
        ):
            assert not truth[name] or abs(
                getattr(entropy_result, name) - float(truth[name])
            ) < 3 * math.hypot(error, float(truth["stderr"]))


@pytest.mark.parametrize(
    ("model", "total"), [("faults/enzyme_valley.json", 375.3), ("models/eciML1515_batch.mat", 1884.7)]
)
def test_enzyme_constrained_models_meet_both_targets(corpus, model, total):
    options = {"mean_growth": 0.9, "total_flux": 1.4, "whole": True, "method": "ep", "ranges": False}
    result = metavol.marginals(corpus / model, **options)
    # No flux of these models changes its sign.
    assert result.converged and result.to_frame()["mean"].abs().sum() == pytest.approx(total, rel=0.002)


@pytest.mark.parametrize("route", ["measurements", "mean_flux"])
def test_feasible_rates_are_met_at_genome_scale(corpus, route):
    rows = known.read_rows(path := corpus / "faults" / "feasible_rates.csv")
    weight = path if route == "measurements" else {row["reaction"]: row["mean"] for row in rows}
    options = {"whole": True, "method": "ep", "bound": "EX_glc__D_e=-20:0", "ranges": False, route: weight}
    result = metavol.marginals("example:iJO1366", **options)
    means = result.to_frame()["mean"]
    assert result.converged and not any("Measured" in notice for notice in result.warnings)
    for row in rows:
        slack = float(row["sd"]) if route == "measurements" else 1e-4
        assert means[row["reaction"]] == pytest.approx(float(row["mean"]), abs=slack)
