"""A call leaves the caller's process as it found it."""

import subprocess
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import highspy
import matplotlib
import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

import metavol
from metavol.algebra.lp.simplex import Simplex
from metavol.output.plots.canvas import styled
from metavol.runtime.workers import Workers
from tests.io.helpers import MODELS

FIRST_CALL = """
import random, sys
import metavol

state = random.getstate()
metavol.inspect(sys.argv[1], jobs=2)
sys.exit(random.getstate() != state)
"""


def in_new_thread(function):
    """HiGHS has a scheduler for each thread, so a new one starts with none."""
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(function).result()


def solves_with(threads):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", threads)
    highs.addVar(0, 1)
    return highs.run() == highspy.HighsStatus.kOk


def ranges(jobs=1):
    return metavol.inspect("example:e_coli_core", whole=True, jobs=jobs).reactions


@pytest.mark.filterwarnings("ignore:Unrecognized options")
@pytest.mark.parametrize("jobs", [1, 2])
def test_the_caller_may_ask_highs_for_any_threads_afterwards(jobs):
    def caller():
        ranges(jobs)
        return solves_with(2), linprog([1], bounds=[(0, 1)], options={"threads": 2}).success

    assert in_new_thread(caller) == (True, True)


def test_also_after_an_error():
    def caller():
        with pytest.raises(metavol.FluxSpaceError):
            metavol.entropy("example:e_coli_core", whole=True, bound="ATPM=900:1000")
        return solves_with(2)

    assert in_new_thread(caller)


@pytest.mark.parametrize("threads", [2, 4])
def test_the_callers_scheduler_stays_and_changes_no_bit(threads):
    def caller():
        return solves_with(threads), ranges(), solves_with(3), solves_with(threads)

    assert in_new_thread(caller) == (True, in_new_thread(ranges), False, True)


def test_a_program_outlives_the_callers_scheduler():
    def caller():
        simplex = Simplex(sparse.csr_array([[1.0, -1.0]]), (np.zeros(1),) * 2, (np.zeros(2), np.ones(2)))
        assert solves_with(2)
        assert [simplex.minimise_variable(0, -1).value for _ in range(2)] == [-1, -1]
        assert not solves_with(3)
        highspy.Highs.resetGlobalScheduler(True)
        assert simplex.minimise_variable(0, 1).value == 0
        return solves_with(3)

    assert in_new_thread(caller)


def test_the_first_call_draws_nothing_from_the_callers_random_numbers():
    assert subprocess.run([sys.executable, "-c", FIRST_CALL, MODELS / "fork.xml"]).returncode == 0


def test_no_thread_outlives_the_work():
    threads = Workers(2).map(lambda _: threading.current_thread(), range(8))
    assert not any(thread.is_alive() for thread in threads)


def test_threads_that_plot_at_once_leave_the_style_and_the_warning_filters():
    before = matplotlib.rcParams["font.size"], list(warnings.filters)
    has_entered, may_leave = threading.Event(), threading.Event()

    def plot():
        with styled():
            has_entered.set()
            may_leave.wait()

    with ThreadPoolExecutor(1) as other:
        with styled():
            other.submit(plot)
            has_entered.wait(0.2)
        may_leave.set()
    assert (matplotlib.rcParams["font.size"], warnings.filters) == before
