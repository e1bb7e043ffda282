from math import log

import pytest

import metavol
from tests.analysis.screen.helpers import branches


@pytest.fixture
def model(tmp_path):
    return branches(tmp_path / "branches.json")


@pytest.mark.parametrize(
    ("delete", "shut"),
    [
        ("a", "a"),
        ("R_a", "a"),
        ("g1", ""),
        (["g1", "g2"], "a"),
        (["alpha", "G_g2", "c"], "ac"),
        ("g4", "bc"),
        ("g5", "c"),
    ],
)
def test_a_deletion_is_the_bounds_that_it_stands_for(model, delete, shut):
    deleted = metavol.marginals(model, method="exact", delete=delete, bound="a=0:1.5")
    bounded = metavol.marginals(model, method="exact", bound=["a=0:1.5", *(f"{name}=0:0" for name in shut)])
    assert deleted.marginals == bounded.marginals and deleted.dimension == 3 - len(shut)


def test_a_deleted_isozyme_stays_gone_in_a_screen(model):
    result = metavol.knockouts(model, method="exact", delete="g1", genes=True, targets=["g2"], factor=0.5)
    assert result.knockouts[0].delta_s == pytest.approx(log(7 / 8), abs=1e-6)
    assert "the gene g1, which shuts no reaction" in result.warnings[0]


def test_a_reaction_goes_before_a_gene_of_that_name(tmp_path):
    result = metavol.inspect(branches(tmp_path / "m.json", ids=("a", "b", "alpha")), delete="alpha")
    assert result.reactions[2].status == "blocked" and "for the reaction" in result.warnings[0]


@pytest.mark.parametrize(
    ("delete", "message"), [("alpah", "Did you mean alpha"), ("twin", "Several genes"), ("odd", "--whole")]
)
def test_what_cannot_be_deleted_is_refused(model, delete, message):
    with pytest.raises(metavol.UsageError, match=message):
        metavol.entropy(model, delete=delete)
