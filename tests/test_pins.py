import runpy
from pathlib import Path

import pytest

pinned = runpy.run_path(str(Path(__file__).parents[1] / ".ci" / "pins.py"))["pinned"]


@pytest.mark.parametrize(
    ("requirement", "pin"),
    [
        ("python-libsbml>=5.20.2", "python-libsbml==5.20.2"),
        ("a!=1.5, >= 1.2, <2", "a==1.2"),
        ("a[b]>=1; python_version >= '3.12'", "a[b]==1; python_version >= '3.12'"),
    ],
)
def test_a_requirement_is_pinned_to_its_minimum(requirement, pin):
    assert pinned(requirement) == pin


def test_a_requirement_with_no_minimum_fails_the_run():
    with pytest.raises(SystemExit, match="has no minimum"):
        pinned("a<2; python_version >= '3.12'")
