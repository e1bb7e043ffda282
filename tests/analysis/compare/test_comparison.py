import math
from dataclasses import replace

import numpy as np
import pytest

import metavol
from metavol.network import from_matrix
from tests import known
from tests.preprocess.loops.helpers import network_of, ring

METHODS = {"exact": 2e-4, "bp": 2e-3, "ep": 0.05, "mc": 0.03}


def compare(a, b=None, **options):
    return metavol.compare(a, b, **{"whole": True, "method": "exact", "jobs": 1, **options})


def rows_of(result):
    return {row.reaction: row for row in result.reactions}


def chains(**bounds):
    """Unconnected fluxes, each even between its bounds, and each with a drain of its own."""
    reactions = {name: ({name: 1}, *ends) for name, ends in bounds.items()}
    return network_of(reactions | {f"{name}_out": ({name: -1}, -50, 50) for name in bounds})


@pytest.mark.parametrize("method", METHODS)
def test_the_fork_at_half_its_feed(method):
    # With a feed up to L, the feed has the density 2x/L², and each branch 2(L − x)/L².
    result = compare(known.fork(), versus={"bound": "v1=0:5"}, method=method)
    feed, branch = result.reactions[:2]
    assert (feed.p_greater, feed.overlap) == pytest.approx((1 / 8, 1 / 4), abs=METHODS[method])
    assert (branch.p_greater, branch.overlap) == pytest.approx((7 / 24, 2 / 3), abs=METHODS[method])
    assert (feed.changed, feed.checked) == (False, True if method == "bp" else None)
    assert feed.difference == pytest.approx(-10 / 3, abs=10 * METHODS[method])
    assert result.delta_entropy == pytest.approx(
        math.log(1 / 4), abs=3 * (result.delta_entropy_stderr or 1e-3)
    )


@pytest.mark.parametrize("method", METHODS)
def test_fixed_and_absent_fluxes(method):
    a = chains(same=(2, 2), moved=(2, 2), freed=(1, 1), lost=(-1, 3), idle=(0, 0))
    b = chains(same=(2, 2), moved=(3, 3), freed=(0, 4), new=(1, 2))
    result = compare(a, b, method=method)
    expected = {
        "same": ("fixed", "fixed", 0.5, 1, False),
        "moved": ("fixed", "fixed", 1, 0, True),
        "freed": ("fixed", "free", 0.75, 0, False),
        "lost": ("free", "absent", 0.25, 0, False),
        "idle": ("blocked", "absent", 0.5, 1, False),
        "new": ("absent", "free", 1, 0, True),
    }
    for name, expected_fields in expected.items():
        row = rows_of(result)[name]
        fields = row.status_a, row.status_b, row.p_greater, row.overlap, row.changed
        assert fields == pytest.approx(expected_fields, abs=METHODS[method])
    assert (rows_of(result)["lost"].mean_b, list(rows_of(result))[-2:]) == (0, ["new", "new_out"])
    assert result.delta_entropy is None and "only one side's volume includes" in result.warnings[-1]


def test_the_threshold_is_reached_from_either_side():
    a, b = chains(x=(0, 4)), chains(x=(1, 1))
    assert [compare(*sides, threshold=0.75).reactions[0].changed for sides in ((a, b), (b, a))] == [
        True,
        True,
    ]
    assert not compare(a, b, threshold=0.76).reactions[0].changed
    with pytest.raises(metavol.UsageError, match="--threshold"):
        compare(a, b, threshold=0.5)


def test_entropies_of_unlike_dimension_are_not_compared():
    result = compare(known.fork(), versus={"delete": "v3"})
    assert result.delta_entropy is None and "A has dimension 2, and B 1" in result.warnings[-1]


def test_subsystems_count_what_rose_and_fell_in_size():
    a, b = (
        chains(w=(-2, -1), x=(3, 4), y=(1, 2), z=(0, 1)),
        chains(w=(-6, -5), x=(1, 2), y=(-2, -1), z=(0, 1)),
    )
    a = replace(a, subsystems=(("one", "two"), ("one",), ("two",), ("two",), *[()] * 4))
    table = compare(a, b, by="subsystem").to_frame()
    assert table.iloc[:, :4].to_numpy().tolist() == [[2, 1, 1, 2], [3, 1, 0, 2], [4, 1, 1, 3]]
    assert table.loc["one", ["total_flux_a", "total_flux_b"]].tolist() == pytest.approx([5, 7])
    assert table.index[:2].tolist() == ["one", "two"]


def test_a_reaction_that_is_written_backwards_is_named():
    flipped = replace(known.fork(), matrix=known.fork().matrix * np.array([1, 1, -1]))
    result = compare(known.fork(), replace(flipped, matrix=flipped.matrix.tocsr()))
    assert any("write v3 in opposite directions" in text for text in result.warnings)


def test_ids_match_across_the_prefix_of_sbml():
    result = compare(known.fork(), replace(known.fork(), reactions=("R_v1", "R_v2", "R_v3")))
    assert [row.overlap for row in result.reactions] == [1, 1, 1]


@pytest.mark.parametrize("method", ["ep", "mc", "bp"])
def test_loop_free_values_are_compared_where_there_are_any(method):
    result = compare(ring(), loops="project", versus={"bound": "feed=0:5"}, method=method)
    up = rows_of(result)["up"]
    if method == "bp":
        assert (up.status_a, up.p_greater, up.changed) == ("in_loop", None, None)
        assert "Use ep or mc" in result.warnings[-1]
    else:
        assert (up.p_greater, up.overlap) == pytest.approx((7 / 24, 2 / 3), abs=0.05)


COMMON = {
    "bounds": {"q": (0, 8)},
    "constraint": "p + q >= 1",
    "cap": 9,
    "min_growth": 0.1,
    "loops": "project",
}
COMMON |= {"mean_flux": {"q": 2}, "measurements": {"direct + up": (4, 2)}}
VERSUS = {"bounds": {"feed": (0, 7)}, "constraint": "q <= 5", "mean_flux": {"q": 1}, "bound": "p=:100"}


@pytest.mark.parametrize("form", ["model", "object", "file"])
def test_side_b_has_the_common_options_and_its_own(form, tmp_path):
    model, common = ring(), COMMON
    if form != "model":
        prepared = metavol.prepare(model, whole=True, **common)
        prepared.save(tmp_path / "ring.npz")
        model = prepared if form == "object" else tmp_path / "ring.npz"
        common = {}
    result = compare(model, versus=VERSUS, method="ep", **common)
    both = COMMON | VERSUS | {"bounds": {"q": (0, 8), "feed": (0, 7)}, "constraint": ["p + q >= 1", "q <= 5"]}
    for side, options in ((result.a, COMMON), (result.b, both)):
        alone = metavol.marginals(ring(), whole=True, method="ep", **options)
        assert side.entropy == pytest.approx(alone.entropy, abs=1e-6)
        assert [row.mean for row in side.marginals] == pytest.approx(
            [row.mean for row in alone.marginals], abs=1e-4
        )
    assert result.b.provenance["options"]["constraint"] == both["constraint"]


def test_side_b_may_go_without_a_common_weight():
    result = compare(ring(), mean_growth=0.5, versus={"mean_growth": None}, method="ep")
    assert result.a.weights and result.b.weights is None


def test_errors_and_notices_name_their_side():
    with pytest.raises(metavol.FluxSpaceError, match=r"^On side B: The flux space is empty"):
        compare(known.fork(), versus={"bound": ["v1=0:1", "v2=5:6"]})
    with pytest.raises(metavol.UsageError, match="not --method"):
        compare(known.fork(), versus={"method": "mc"})
    assert compare(known.fork(), versus={"cap": 5}).warnings[0].startswith("B: --cap changed")
    assert "same model" in compare(known.fork()).warnings[0]


# In iJO1366, nearly all of CAt6pp's loop-free value lies in a thousandth of its span.
@pytest.mark.parametrize(
    ("model", "method", "loops"), [("iJR904.mat", "mc", "keep"), ("iJO1366.xml.gz", "ep", "project")]
)
def test_two_seeds_change_nothing_in_a_published_model(corpus, model, method, loops):
    result = compare(corpus / "models" / model, versus={"seed": 1}, method=method, loops=loops, entropy=False)
    chances = np.array([row.p_greater for row in result.reactions])
    assert not any(row.changed for row in result.reactions)
    assert 0 < np.abs(chances - 0.5).max() < 0.05 and min(row.overlap for row in result.reactions) > 0.85


def test_a_side_with_a_further_reaction_on_the_same_metabolites():
    a, b = (from_matrix([row], 0, 10) for row in ([1, -1], [1, -1, -1]))
    # The feed is even in A, and has the density 2x/L² in B.
    feed, _, further = compare(a, b).reactions
    assert feed.p_greater == pytest.approx(2 / 3, abs=METHODS["exact"])
    assert (further.status_a, further.p_greater) == ("absent", 1)
