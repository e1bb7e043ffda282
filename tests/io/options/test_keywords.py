import json

import cobra
import pandas as pd
import pytest

import metavol
from metavol.io.options.keywords import plain_keywords
from tests.analysis.screen.helpers import branches


@pytest.fixture
def model(tmp_path):
    """Its reaction g4 has a gene's id. That gene disables b and g4."""
    return cobra.io.load_json_model(branches(tmp_path / "m.json", ids=("a", "b", "g4")))


def test_objects_become_ids(model):
    a, b, m = model.reactions.a, model.reactions.b, model.metabolites.m
    given = {
        "delete": {model.genes.g2, b, model.genes.g1},
        "reactions": model.reactions[:2],
        "targets": ((one, b) for one in [a]),
        "drop_metabolite": m,
        "keep_metabolite": pd.Index([m]),
        "bounds": {a: (0, 1)},
        "medium": pd.Series({a: 2.0}),
        "mean_flux": pd.Series({b: 0.5}),
        "versus": {"delete": iter([a]), "measurements": {a: (1, 2)}},
    }
    plain = {
        "delete": ("b", "g1", "g2"),
        "reactions": ("a", "b"),
        "targets": (("a", "b"),),
        "drop_metabolite": "m",
        "keep_metabolite": ("m",),
        "bounds": {"a": (0, 1)},
        "medium": {"a": 2.0},
        "mean_flux": {"b": 0.5},
        "versus": {"delete": ("a",), "measurements": {"a": (1, 2)}},
    }
    assert plain_keywords(given) == plain == plain_keywords(plain)


def test_a_gene_is_not_taken_for_the_reaction_with_its_id(model):
    def dimension(delete):
        return metavol.entropy(model, method="exact", delete=delete).dimension

    assert (dimension(model.reactions.g4), dimension(model.genes.g4), dimension(cobra.Gene("g4"))) == (
        2,
        1,
        1,
    )
    recorded = metavol.inspect(model, delete=model.genes.g4).provenance["options"]["delete"]
    assert dimension(recorded) == 1


def test_genes_as_targets_make_a_screen_of_genes(model):
    result = metavol.knockouts(model, method="exact", targets=model.genes[2:4])
    assert (
        result.knockouts
        == metavol.knockouts(model, method="exact", targets=["g3", "g4"], genes=True).knockouts
    )


def test_an_object_of_the_wrong_kind_is_refused(model):
    gene, reaction = model.genes.g4, model.reactions.g4
    for options in (
        {"bounds": {gene: (0, 1)}},
        {"reactions": gene},
        {"delete": model.metabolites.m},
        {"targets": [reaction], "genes": True},
        {"targets": [gene], "genes": False},
        {"targets": [gene, reaction]},
        {"delete": pd.DataFrame({"a": ["b"]})},
        {"mean_flux": pd.DataFrame({"a": [1.0]})},
    ):
        with pytest.raises(metavol.UsageError, match=f"`{next(iter(options))}`"):
            metavol.knockouts(model, **options)


def test_a_series_with_two_means_for_a_flux_is_refused(model):
    with pytest.raises(metavol.UsageError, match="two means"):
        metavol.entropy(model, method="ep", mean_flux=pd.Series([0.1, 0.2], ["a", "a"]))


def test_a_frame_serves_wherever_a_table_does(model, tmp_path):
    frame = pd.DataFrame({"upper": [0.5], "lower": [None], "reaction": [model.reactions.a]})
    expected = metavol.entropy(model, method="exact", bound="a=:0.5").entropy
    result = metavol.entropy(model, method="exact", bounds=frame)
    recorded = json.loads(json.dumps(result.provenance["options"]["bounds"], allow_nan=False))
    assert recorded == {"columns": ["upper", "lower", "reaction"], "data": [[0.5, None, "a"]]}

    metavol.prepare(model, bounds=frame).save(tmp_path / "m.npz")
    cohort = metavol.entropy([model], method="exact", bounds=frame, checkpoint=tmp_path / "saved")
    for other in (
        metavol.entropy(tmp_path / "m.npz", method="exact", bounds=frame),
        metavol.compare(model, method="exact", versus={"bounds": frame}).b,
        metavol.compare(tmp_path / "m.npz", method="exact", versus={"bounds": frame}).b,
        *cohort.results,
    ):
        assert other.entropy == pytest.approx(expected)
    with pytest.raises(metavol.UsageError, match="other conditions"):
        metavol.entropy(
            [model], method="exact", bounds=frame.assign(upper=0.6), checkpoint=tmp_path / "saved"
        )
