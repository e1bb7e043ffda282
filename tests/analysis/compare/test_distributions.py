import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import norm

from metavol.analysis.compare.distributions import Distribution, overlap, p_greater
from metavol.analysis.results import Density


def cells(low, high, heights, *rest):
    flux = np.linspace(low, high, 2 * len(heights) + 1)[1::2]
    return Distribution.of(Density(flux, np.array(heights, float), *rest))


def gaussian(mean):
    return cells(mean - 8, mean + 8, norm.pdf(np.linspace(-8, 8, 1001)[1::2]))


EVEN, POINT = cells(0, 4, [1, 1]), Distribution.constant
# Half of it rests at 0, and the rest is even on [0, 4].
RESTING = cells(0, 4, [5, 1, 1, 1], (0.0, 0.5), np.linspace(0, 4, 5))


@pytest.mark.parametrize(
    ("a", "b", "chance", "shared"),
    [
        (EVEN, EVEN, 0.5, 1),
        (EVEN, cells(2, 6, [1, 1, 1]), 7 / 8, 0.5),
        (EVEN, cells(5, 6, [1, 2]), 1, 0),
        (EVEN, POINT(1), 0.25, 0),
        (POINT(2), POINT(2 + 1e-12), 0.5, 1),
        (POINT(1e-20), POINT(2e-20), 1, 0),
        (POINT(0), RESTING, 0.75, 0.5),
        (POINT(2), RESTING, 0.25, 0),
        (RESTING, EVEN, 0.75, 0.5),
        (RESTING, RESTING, 0.5, 1),
        (gaussian(0), gaussian(1), norm.cdf(0.5**0.5), 2 * norm.cdf(-0.5)),
    ],
)
@pytest.mark.parametrize("noise", [0, 0.05])
def test_closed_forms(a, b, chance, shared, noise):
    assert (p_greater(a, b), p_greater(b, a)) == pytest.approx((chance, 1 - chance), abs=1e-4)
    assert (overlap(a, b, noise), overlap(b, a, noise)) == pytest.approx((shared, shared), abs=1e-4)


@given(st.lists(st.tuples(st.integers(1, 9), st.integers(1, 9)), min_size=2, max_size=12))
def test_overlap_is_the_sum_of_the_lesser_masses(pairs):
    masses = np.array(pairs) / np.sum(pairs, axis=0)
    a, b = (cells(0, 1, heights) for heights in masses.T)
    assert [overlap(a, b), overlap(a, b, 1e-13)] == pytest.approx([masses.min(axis=1).sum()] * 2)


def test_the_chance_wavering_of_histograms_does_not_count():
    rng = np.random.default_rng(0)
    a, b = (cells(0, 1, np.histogram(rng.random(2000), 128)[0]) for _ in range(2))
    assert overlap(a, b) < 0.88 and overlap(a, b, (2 / 2000) ** 0.5) > 0.94
