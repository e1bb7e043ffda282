import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import null_space
from scipy.spatial import ConvexHull

from metavol.errors import FluxSpaceError, LimitError, UsageError
from metavol.preprocess.loops import projection
from metavol.store import prepared_network
from tests import known
from tests.cli.helpers import FORK_ENTROPY
from tests.preprocess.loops.helpers import in_some_loop, network_of, random_loops, ring, samples_of

EXACT = {"loops": "project", "method": "exact"}


@pytest.mark.parametrize("big", [1000, 999999, math.inf])
@pytest.mark.parametrize(("method", "error"), [("exact", 1e-9), ("bp", 1e-3), ("ep", 0.1), ("mc", 0.2)])
def test_what_is_left_of_the_ring_is_the_fork(big, method, error):
    result = known.entropy(ring(big), loops="project", method=method)
    assert (result.dimension, result.entropy) == (2, pytest.approx(FORK_ENTROPY, abs=error))
    assert (result.preprocessing["loops"], result.preprocessing["in_loop"]) == (1, ["direct", "up", "down"])
    assert result.preprocessing["at_stand_in"] == []


def test_an_unbounded_loop_that_is_kept_names_the_remedy():
    with pytest.raises(FluxSpaceError, match="--loops project"):
        known.entropy(ring(math.inf))
    with pytest.raises(FluxSpaceError, match=r"nothing limits feed, q\. Clip"):
        known.entropy(ring(math.inf, feed=(0, math.inf), q=(0, math.inf)), loops="project")


def test_a_cap_is_another_stand_in_but_a_real_bound_under_it_is_none():
    assert known.entropy(ring(), cap=20, **EXACT).entropy == pytest.approx(FORK_ENTROPY)
    assert known.entropy(ring(up=(0, 50)), cap=20, **EXACT).preprocessing["loops"] == 0


@pytest.mark.parametrize(
    "options",
    [{"bound": "up=0:50"}, {"bound": "direct=0:"}, {"bound": "up=3:3"}, {"constraint": "up + q <= 50"}],
)
def test_a_real_limit_stops_a_loop_and_nothing_is_projected(options):
    projected, kept = (
        known.entropy(ring(), method="exact", loops=how, **options) for how in ("project", "keep")
    )
    assert projected.preprocessing["loops"] == 0
    assert projected.warnings == ("--loops project found no internal loop, so it changes nothing.",)
    assert replace(projected, provenance=None, warnings=()) == replace(kept, provenance=None)


@pytest.mark.parametrize(
    ("constraint", "area"),
    [
        ("direct + up <= 4", 32),  # This sum is p.
        ("up - q >= 1", 50),  # More of the loop always meets it.
        ("direct + 2 up - down + q = 6", None),
    ],
)
def test_rows_on_loop_reactions(constraint, area):
    result = known.entropy(ring(), constraint=constraint, **EXACT)
    volume = area * math.sqrt(3) if area else 6 * math.sqrt(2)
    assert (result.preprocessing["loops"], result.entropy) == (1, pytest.approx(math.log(volume)))


def three_ways():
    reactions = {"feed": ({"a": 1}, 0, 10), "p": ({"b": -1}, 0, 10), "q": ({"a": -1}, 0, 10)}
    return network_of(reactions | {name: ({"a": -1, "b": 1}, -1000, 1000) for name in "xyz"})


ROWS = ["x - y - p >= 0", "x - y + q <= 6", "x - y >= -20"]


def test_rows_on_a_cycle_that_is_no_loop_leave_their_shadow():
    # p <= x − y <= 6 − q has a solution just where p + q <= 6.
    result = known.entropy(three_ways(), constraint=ROWS, **EXACT)
    assert (result.dimension, result.entropy) == (2, pytest.approx(math.log(18 * math.sqrt(3))))
    _, p, q, x, y, z = samples_of(three_ways(), 200, constraint=ROWS)[0].T
    assert np.allclose([x - y, x + y + z, x + y], [p, p, 2 * z], atol=1e-7) and (p + q <= 6 + 1e-9).all()


def test_too_many_such_rows_are_refused(monkeypatch):
    monkeypatch.setattr(projection, "_MOST_COMBINED_ROWS", 1)
    with pytest.raises(LimitError, match="--loops keep"):
        known.entropy(three_ways(), constraint=ROWS, **EXACT)


def vertices(network):
    basis, bounds = null_space(network.matrix.toarray()), np.array([network.lower, network.upper])
    for rows in map(list, itertools.combinations(range(len(basis)), basis.shape[1])):
        if abs(np.linalg.det(basis[rows])) > 1e-9:
            corners = np.array(list(itertools.product(*bounds[:, rows].T)))
            points = (basis @ np.linalg.solve(basis[rows], corners.T)).T
            yield from points[((points >= bounds[0] - 1e-8) & (points <= bounds[1] + 1e-8)).all(axis=1)]


@pytest.mark.parametrize("seed", range(25))
def test_the_volume_is_that_of_the_vertices_shadow(seed):
    network = random_loops(seed, internal=6)
    members, result = in_some_loop(network), known.entropy(network, **EXACT)
    assert result.preprocessing["in_loop"] == list(itertools.compress(network.reactions, members))
    assert result.preprocessing["loops"] == members.sum() - np.linalg.matrix_rank(
        network.matrix.toarray() * members
    )
    points = np.array(list(vertices(network)))[:, ~members]
    _, sizes, axes = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)
    points = np.unique((points @ axes[sizes > 1e-6].T).round(9), axis=0)
    assert result.dimension == points.shape[1]
    volume = ConvexHull(points, qhull_options="QJ").volume if result.dimension > 1 else np.ptp(points)
    assert result.entropy == pytest.approx(math.log(volume), abs=1e-4)


def test_loops_that_share_only_a_metabolite_are_two_groups():
    pairs = {"w": "b", "y": "c", "x": "b", "z": "c"}
    network = network_of({name: ({"a": -1, end: 1}, -1000, 1000) for name, end in pairs.items()})
    assert known.prepared(network).loops.group.tolist() == [1, 2, 1, 2]
    assert known.entropy(network, **EXACT).dimension == 0


def test_a_dropped_balance_makes_no_loop():
    spent = {"a": 1, "b": -1, "atp": -1}
    reactions = {"there": ({"a": -1, "b": 1}, 0, 1000), "back": (spent, 0, 1000), "make": ({"atp": 1}, 0, 5)}
    result = known.entropy(network_of(reactions), whole=False, drop_metabolite="atp", **EXACT)
    assert result.preprocessing["loops"] == 0 and "Try --whole or" in result.warnings[-1]


@pytest.mark.parametrize(("fraction", "dimension", "volume"), [(0.5, 2, 12.5 * math.sqrt(3)), (1, 0, 1)])
def test_least_growth(fraction, dimension, volume):
    result = known.entropy(ring(math.inf), min_growth=fraction, **EXACT)
    assert (result.dimension, result.entropy) == (dimension, pytest.approx(math.log(volume)))


def test_the_optimum_is_that_with_the_loops_stand_ins():
    wide = ring(feed=(0, 5000), p=(0, 5000))
    assert known.prepared(wide).optimum() == pytest.approx(2000)
    assert known.prepared(wide, loops="project").optimum() == pytest.approx(2000)


@pytest.mark.parametrize("method", ["bp", "ep", "mc"])
def test_weights_are_those_of_the_fork(method):
    options = {"method": method, "mean_growth": 0.4}
    fork = known.entropy(
        replace(known.fork(), objective=np.eye(3)[1]), measurements={"v2": (5, 2)}, **options
    )
    projected = known.entropy(ring(), loops="project", measurements={"direct + up": (5, 2)}, **options)
    assert projected.entropy == pytest.approx(fork.entropy, abs=0.2 if method == "mc" else 1e-3)
    assert projected.weights == pytest.approx(fork.weights, rel=0.2 if method == "mc" else 1e-2)


@pytest.mark.parametrize(
    "options",
    [{"mean_flux": "up=1"}, {"measurements": {"up + p": (1, 1)}}, {"mean_growth": 0.5}, {"min_growth": 0.5}],
)
def test_nothing_can_weigh_what_a_loop_changes(options):
    with pytest.raises(UsageError, match=r"acts on up.*--loops keep"):
        known.entropy(replace(ring(), objective=np.eye(6)[4]), loops="project", **options)


def test_a_prepared_file_keeps_its_loops(tmp_path):
    options = {"loops": "project", "cap": 20, "constraint": "up - q >= 1"}
    (path := tmp_path / "ring.npz").write_bytes(prepared_network.dumps(known.prepared(ring(), **options)))
    assert known.marginals(path, method="ep") == known.marginals(ring(), method="ep", **options)
    path.write_bytes(prepared_network.dumps(known.prepared(ring())))
    with pytest.raises(UsageError, match="not with this --loops"):
        known.prepared(path, loops="project")
