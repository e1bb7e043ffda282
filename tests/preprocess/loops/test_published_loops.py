from functools import cache

import numpy as np
import pytest

from metavol.io.load import load_network
from tests import known
from tests.preprocess.loops.helpers import running_loop, samples_of

every_reference = pytest.mark.parametrize("model", ["e_coli_core.xml", "iJR904.mat", "iJO1366.xml.gz"])


@cache
def loaded(corpus, model):
    return load_network(corpus / "models" / model)


@every_reference
def test_loops_entropy_and_means(corpus, model):
    (truth,) = (row for row in known.read_rows(corpus / "reference" / "loops.csv") if row["model"] == model)
    result = known.entropy(loaded(corpus, model), loops="project", method="mc", error=0.25, ess=200)
    assert sorted(result.preprocessing["in_loop"]) == sorted(truth["in_loop"].split())
    assert (result.preprocessing["loops"], result.dimension) == (int(truth["loops"]), int(truth["dimension"]))
    assert abs(result.entropy - float(truth["entropy"])) < 3 * np.hypot(result.stderr, float(truth["stderr"]))
    rows = known.read_rows(corpus / "reference" / "marginals" / f"{model.split('.')[0]}.projected.csv")
    table = {row["reaction"]: {key: float(row[key]) for key in ("mean", "std")} for row in rows}
    errors = known.mean_errors(known.marginals(loaded(corpus, model), loops="project", method="ep"), table)
    assert len(errors) == len(table) and errors.max() < 0.35


def test_the_stand_ins_value_no_longer_matters(corpus):
    low, high = (
        known.entropy(loaded(corpus, model), loops="project", method="ep").entropy
        for model in ("iJR904.mat", "iJR904_fbc2.xml.gz")
    )
    assert low == pytest.approx(high, abs=0.05)


@pytest.mark.parametrize("model", ["iJO1366.xml.gz", "Recon1.mat", "yeast-GEM.mat"])
def test_samples_are_steady_states_in_which_no_loop_runs(corpus, model):
    network = loaded(corpus, model)
    fluxes, drawn = samples_of(network, 20, ess=20, chains=8)
    real = drawn.prepared.network
    assert np.abs(fluxes @ network.matrix.T).max() < 1e-8
    assert ((fluxes >= real.lower) & (fluxes <= real.upper)).all()
    assert [running_loop(network, vector) for vector in fluxes] == [0] * 20


def test_loop_free_means_by_ep_are_those_by_mc(corpus):
    ep, mc = (
        known.marginals(loaded(corpus, "iJR904.mat"), loops="project", method=method).to_frame()
        for method in ("ep", "mc")
    )
    in_loop = mc["status"] == "in_loop"
    assert in_loop.sum() == 40 and ((ep["mean"] - mc["mean"]).abs() <= 0.2 * mc["std"] + 1e-8)[in_loop].all()


def test_a_model_with_no_medium_is_told_so(corpus):
    assert "has no medium" in known.entropy(loaded(corpus, "Recon1.mat"), method="ep").warnings[-1]
