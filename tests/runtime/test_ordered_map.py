import threading
from concurrent.futures import ThreadPoolExecutor
from itertools import count, islice

import pytest

from metavol.runtime.ordered_map import ordered_map


def test_order_is_kept_while_results_are_seen_as_they_finish():
    seen, others_seen = [], threading.Event()

    def work(item):
        assert item > 0 or others_seen.wait(60)
        return item

    def see(result):
        seen.append(result)
        if len(seen) == 3:
            others_seen.set()

    with ThreadPoolExecutor(2) as pool:
        assert list(ordered_map(work, range(4), pool, on_result=see)) == [0, 1, 2, 3]
    assert seen == [1, 2, 3, 0]


@pytest.mark.parametrize("window", [5, lambda: 5])
def test_an_endless_stream_is_drawn_only_a_window_ahead(window):
    items = count()
    with ThreadPoolExecutor(2) as pool:
        assert list(islice(ordered_map(str, items, pool, window), 100)) == [str(k) for k in range(100)]
    assert next(items) <= 105


@pytest.mark.parametrize("threads", [0, 2])
def test_an_error_is_raised_at_its_place(threads):
    with ThreadPoolExecutor(2) as pool:
        results = ordered_map(lambda x: 6 // x, [3, 2, 0, 1], pool if threads else None)
        assert list(islice(results, 2)) == [2, 3]
        with pytest.raises(ZeroDivisionError):
            next(results)


def test_closing_cancels_what_has_not_started():
    started, release = [], threading.Event()

    def work(item):
        started.append(item)
        assert item == 0 or release.wait(60)

    with ThreadPoolExecutor(1) as pool:
        results = ordered_map(work, range(50), pool)
        next(results)
        results.close()
        release.set()
    assert started in ([0], [0, 1])
