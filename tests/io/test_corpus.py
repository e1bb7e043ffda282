"""Published models and awkward files, from their bytes to their answers."""

import csv
import re

import numpy as np
import pytest

import metavol
from metavol.analysis.inspection import inspect
from metavol.analysis.opening import open_model
from metavol.errors import InputError
from metavol.io.load import load_network
from metavol.preprocess.hull.flux_space import optimum
from metavol.settings import Settings

CAUSES = {
    "unbounded.xml": "feed.*--cap",
    "nan_bound.mat": r"reaction p\b",
    "crossed_bounds.json": r"reaction p\b",
    "two_models.mat": "wild, mutant.*--variable",
    "truncated.xml": "line 12",
    "empty.xml": "is empty",
    "web_page.xml": "web page",
}


def rows_of(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def outcome(path, method):
    try:
        result = metavol.entropy(path, whole=True, method=method, error=0.02, jobs=1)
    except metavol.MetavolError as error:
        assert re.search(CAUSES.get(path.name, ""), str(error)), error
        return error.exit_code, None, None
    return (0 if result.converged else 5), result.dimension, result.entropy


@pytest.mark.parametrize(("method", "tolerance"), [("exact", 1e-3), ("bp", 0.01), ("ep", 0.25), ("mc", 0.08)])
def test_awkward_files(corpus, method, tolerance):
    actual, expected = {}, {}
    for row in rows_of(corpus / "inputs" / "expected.csv"):
        actual[row["file"]] = outcome(corpus / "inputs" / row["file"], method)
        answer = (None, None)
        if row["entropy"]:
            answer = int(row["dimension"]), pytest.approx(float(row["entropy"]), abs=tolerance)
        expected[row["file"]] = (int(row["exit"]), *answer)
    assert actual == expected


def test_every_published_model_loads(corpus):
    for path in sorted(set((corpus / "models").iterdir()) - set(corpus.glob("models/*.tsv"))):
        if "two_in_one" in path.name:
            with pytest.raises(InputError, match="modelMito3D, modelMitoR204"):
                load_network(path)
            assert len(load_network(path, "modelMitoR204").reactions) == 1166
            continue
        network = load_network(path)
        assert network.matrix.nnz > len(network.reactions), path.name
        for table in corpus.glob(f"reference/marginals/{path.name.partition('.')[0]}.*"):
            assert {row["reaction"] for row in rows_of(table)} <= set(network.reactions)


def test_three_forms_of_e_coli_core_give_one_entropy(corpus):
    paths = sorted(corpus.glob("models/e_coli_core.*"))
    results = [metavol.entropy(path, cross_check=False) for path in paths]
    assert [result.dimension for result in results] == [23] * 3
    assert np.ptp([result.entropy for result in results]) < 1e-3


def test_two_forms_of_ibsu1103_are_one_network(corpus):
    old, new = (load_network(corpus / "models" / f"SEED_iBsu1103_{form}.xml.gz") for form in ("L2", "fbc2"))
    assert old.matrix.shape == new.matrix.shape
    assert not (old.matrix != new.matrix).nnz
    np.testing.assert_equal([old.lower, old.upper, old.objective], [new.lower, new.upper, new.objective])
    assert optimum(old) == pytest.approx(1229.657, abs=1e-3)


def test_textbook_in_level_2(corpus):
    result = metavol.entropy(
        corpus / "models" / "textbook_L2.xml.gz", whole=True, method="mc", error=0.05, jobs=1
    )
    assert (result.dimension, result.entropy) == (23, pytest.approx(76.60, abs=0.2))


@pytest.mark.parametrize(
    ("name", "best"), [("modelCoupled.mat", 30), ("sbmlsuite_01621.xml", 0.5), ("sbmlsuite_01623.xml", 50)]
)
def test_the_optimum_that_inspect_reports(corpus, name, best):
    settings = Settings()
    prepared = open_model(corpus / "models" / name, settings)
    assert inspect(prepared, settings).optimum == pytest.approx(best)
