"""Where a run's time goes."""

import time
from collections import Counter

from metavol.runtime.monitor import Monitor


class Stopwatch(Monitor):
    """Charges the time to the stage that last reported."""

    def __init__(self, stage: str = "reading the model") -> None:
        self.start = self.last = time.perf_counter()
        self.stage, self.spent = stage, Counter()

    def progress(self, stage: str, done: int = 0, total: int | None = None) -> None:
        now = time.perf_counter()
        self.spent[self.stage] += now - self.last
        self.stage, self.last = stage, now

    def finish(self) -> tuple[float, str]:
        self.progress("")
        total = self.last - self.start
        return total, ", ".join(f"{stage} {seconds / total:.0%}" for stage, seconds in self.spent.items())
