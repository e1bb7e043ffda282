"""Running HiGHS without a trace in its scheduler, which metavol shares with the program that calls it.

Each thread has a scheduler of its own. The thread's first solve starts it with that solve's `threads`, and
until it is reset, HiGHS refuses any solve that asks for another number.
"""

import threading

import highspy

_ANY_NUMBER = 0


class _EmptyProgram(threading.local):
    """A program that cannot fail, so that an error from it means that the scheduler refuses one thread.

    The real program's status cannot tell that: a refused solve keeps the status of the one before.
    """

    def __init__(self) -> None:
        self._highs = highspy.Highs()
        self._highs.setOptionValue("output_flag", False)
        self._highs.setOptionValue("threads", 1)

    def is_refused(self) -> bool:
        return self._highs.run() == highspy.HighsStatus.kError


_EMPTY_PROGRAM = _EmptyProgram()


def run_on_one_thread(highs: highspy.Highs) -> None:
    """Solve a program whose `threads` is 1, and leave the caller free to ask for what it could before.

    A scheduler of one thread has no workers, so starting and resetting it costs little even beside a tiny
    solve. A larger one is the caller's, and stays: the serial simplex methods leave its workers idle.
    """
    has_callers_scheduler = False
    try:
        has_failed = highs.run() == highspy.HighsStatus.kError
        has_callers_scheduler = has_failed and _EMPTY_PROGRAM.is_refused()
        if has_callers_scheduler:
            highs.setOptionValue("threads", _ANY_NUMBER)
            highs.run()
    finally:
        if has_callers_scheduler:
            highs.setOptionValue("threads", 1)
        else:
            highspy.Highs.resetGlobalScheduler(True)
