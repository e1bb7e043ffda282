import os
from itertools import count, islice

from metavol.scan import pace, shared_tasks
from metavol.scan.placement import Shard
from metavol.scan.processes import ProcessPool
from metavol.scan.shared_tasks import Task, TaskRunner
from metavol.store.checkpoint import open_checkpoint
from tests.scan.helpers import pid_after_a_while


class Counter:
    """Answers with the question and the number of the call."""

    calls = 0

    def __call__(self, question):
        self.calls += 1
        return [question, self.calls]


def run(questions, solve=None, total=10**9, **where):
    requests = ((question, [Task(question, str(question))]) for question in questions)
    return (answers[0] for _, answers in TaskRunner(**where).answers(solve or Counter(), requests, total))


def test_equal_questions_are_solved_once():
    assert list(run("abacb")) == [["a", 1], ["b", 2], ["a", 1], ["c", 3], ["b", 2]]


def test_a_task_that_comes_with_its_answer_is_not_run():
    requests = [("row", [Task("a", "a", {}), Task("b", "b")])]
    assert list(TaskRunner().answers(Counter(), requests, 1)) == [("row", [{}, ["b", 1]])]


def test_only_recent_tasks_are_remembered(monkeypatch):
    monkeypatch.setattr(shared_tasks, "REMEMBERED_TASKS", 2)
    assert [call for _, call in run("abacab")] == [1, 2, 1, 3, 1, 4]


def test_an_endless_stream_is_answered_lazily():
    questions = count()
    assert [question for question, _ in islice(run(questions), 5000)] == list(range(5000))
    assert next(questions) < 6000


def test_a_checkpoint_saves_the_work_of_an_unfinished_run(tmp_path):
    with open_checkpoint(tmp_path, {}, Shard()) as checkpoint:
        assert list(islice(run("abcd", checkpoint=checkpoint), 2)) == [["a", 1], ["b", 2]]
    with open_checkpoint(tmp_path, {}, Shard()) as checkpoint:
        assert list(run("abcd", checkpoint=checkpoint)) == [["a", 1], ["b", 2], ["c", 1], ["d", 2]]


def test_workers_start_only_when_much_is_left():
    with ProcessPool(2) as pool:
        assert set(run(range(3), pid_after_a_while, total=3, pool=pool)) == {os.getpid()}
        pids = list(run(range(8), pid_after_a_while, total=1000, pool=pool))
    assert pids[0] == os.getpid() and os.getpid() not in pids[2:]


def test_batches_grow_with_cheap_tasks_and_with_many_workers():
    cheap, dear = pace.Pace(10**6), pace.Pace(10**6)
    assert cheap.batch_size(2) == 1
    cheap.record(1000, 1000, 1.0)
    dear.record(1000, 1000, 1000.0)
    assert (cheap.batch_size(2), dear.batch_size(2), dear.batch_size(1000)) == (100, 1, 10)
