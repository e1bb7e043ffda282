import io
import math
from pathlib import Path

import numpy as np
import pytest

import metavol
from metavol.errors import InputError, UsageError
from metavol.store import prepared_network
from tests import known

# `metavol prepare models/fork.xml --whole --constraint "p <= 4"`, in each format. Never regenerate one.
VERSIONS = [Path(__file__).parent / f"prepared_v{version}" / "fork.npz" for version in (1, 2, 3, 4, 5)]
VERSION_1 = VERSIONS[0]


def rewritten(**changes):
    buffer = io.BytesIO()
    np.savez(buffer, **{**np.load(VERSION_1), **changes})
    return buffer.getvalue()


@pytest.mark.parametrize("path", VERSIONS)
def test_every_format_opens_whole(path):
    ready = known.prepared(path)
    assert ready.network.reactions == ("feed", "p", "q") and ready.conditions["constraint"] == ["p <= 4"]
    assert ready.maximum.tolist() == [10, 4, 10]
    assert known.entropy(path, method="exact").entropy == pytest.approx(math.log(32 * math.sqrt(3)))
    assert known.entropy(path, method="ep").entropy == pytest.approx(math.log(32 * math.sqrt(3)), abs=0.1)
    narrower = metavol.compare(path, method="exact", versus={"bound": "q=0:6"})
    assert narrower.delta_entropy == pytest.approx(math.log(24 / 32)) and ready.summary["loops"] == 0


def test_format_3_has_its_loops_names_and_origin():
    """The ring, with its reactions named, under --loops project and --cap 20. Never regenerate it."""
    result = metavol.compare(VERSIONS[2].with_name("ring.npz"), method="mc", versus={"delete": "up"})
    direct = result.reactions[3]
    assert (direct.name, direct.subsystem, direct.status_a, direct.status_b) == (
        "Direct",
        "A; B",
        "in_loop",
        "free",
    )
    assert (direct.mean_a, direct.mean_b) == pytest.approx((20 / 9, 10 / 3), abs=0.2)


def test_format_4_has_its_model_tables_and_tilt():
    """cell.json of release_0_2_0 with its two tables, --delete gL, --loops project and --total-flux 1.3.

    Never regenerate it.
    """
    folder = Path(__file__).parent / "release_0_2_0"
    options = {"whole": True, "method": "ep", "loops": "project", "total_flux": 1.3, "delete": "gL"}
    options |= {"bounds": folder / "bounds.csv", "measurements": folder / "rates.csv"}
    stored_file, direct = (
        metavol.compare(path, versus={"delete": None}, **options)
        for path in (VERSIONS[3].with_name("cell.npz"), folder / "cell.json")
    )
    assert (stored_file.a.dimension, stored_file.b.dimension) == (4, 5)
    for column in ("mean_a", "mean_b"):
        assert stored_file.to_frame()[column].tolist() == known.near(direct.to_frame()[column], 0.01)


def test_a_prepared_network_gives_the_same_result_as_its_model(tmp_path):
    ready = known.prepared("example:e_coli_core", whole=False, bound="PFK=0:20")
    (path := tmp_path / "core.npz").write_bytes(prepared_network.dumps(ready))
    reopened = known.prepared(path, whole=False)
    assert known.marginals_of(reopened, known.settings()) == known.marginals_of(ready, known.settings())
    assert reopened.network.gene_rules == ready.network.gene_rules
    assert prepared_network.dumps(reopened) == path.read_bytes()


@pytest.mark.parametrize("option", [{"cap": 5}, {"flux_tolerance": 1e-3}, {"bound": "p=0:1"}])
def test_options_that_would_change_it_are_refused(option):
    with pytest.raises(UsageError, match="already prepared"):
        known.prepared(VERSION_1, **option)


def test_a_later_format_asks_for_an_upgrade():
    with pytest.raises(InputError, match="Upgrade metavol"):
        prepared_network.loads(rewritten(metavol=np.array(prepared_network.FORMAT_VERSION + 1)), "new.npz")


@pytest.mark.parametrize(
    "changes",
    [
        {"polytope.upper": np.zeros(1)},
        {"polytope.matrix.indices": np.array([0, 1, 99])},
        {"record": np.frombuffer(b"{}", np.uint8)},
        {"network.lower": np.array([object()] * 3)},
    ],
)
def test_a_damaged_file_is_refused(changes):
    with pytest.raises(InputError, match="damaged"):
        prepared_network.loads(rewritten(**changes), "bad.npz")
