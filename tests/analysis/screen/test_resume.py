"""Checkpoints that metavol 0.1.0 wrote, of the screens below. Never regenerate them."""

import json
import shutil
from pathlib import Path

import pytest

import metavol

HERE = Path(__file__).parent
MODELS = HERE.parents[2] / "models"
SCREENS = {
    "genes": (
        "genes.xml",
        {"whole": True, "method": "exact", "genes": True, "growth": True, "min_growth": 0.5},
    ),
    "central": ("ecoli_central.xml", {"method": "ep", "reactions": "PGI,PFK,CS,GND", "factor": 0.1}),
}


def copy_interrupted_checkpoint(name, folder):
    """Copy the checkpoint without its last answer, and give the values of `delta_s` that it holds."""
    (log,) = shutil.copytree(HERE / "checkpoints_0_1_0" / name, folder).iterdir()
    lines = log.read_bytes().splitlines(keepends=True)[:-1]
    log.write_bytes(b"".join(lines))
    return {json.loads(line[9:])[1].get("delta_s") for line in lines[1:]} - {None}


@pytest.mark.parametrize("name", SCREENS)
def test_it_resumes_with_its_rows_and_a_notice(name, tmp_path):
    model, options = SCREENS[name]
    folder = tmp_path / "saved"
    stored = copy_interrupted_checkpoint(name, folder)
    resumed = metavol.knockouts(MODELS / model, checkpoint=folder, **options)
    assert stored and stored <= {row.delta_s for row in resumed.knockouts}
    assert sum("started by metavol 0.1.0" in notice for notice in resumed.warnings) == 1
    assert metavol.knockouts(MODELS / model, checkpoint=folder, **options) == resumed
    for row, new in zip(
        resumed.knockouts, metavol.knockouts(MODELS / model, **options).knockouts, strict=True
    ):
        assert (row.status, row.delta_s) == (new.status, new.delta_s and pytest.approx(new.delta_s, rel=0.03))


@pytest.mark.parametrize(
    ("change", "cause"), [({"min_growth": 0.6}, "other conditions"), ({"flux_tolerance": 1e-9}, "tolerance")]
)
def test_another_screen_is_still_refused(change, cause, tmp_path):
    model, options = SCREENS["genes"]
    folder = tmp_path / "saved"
    copy_interrupted_checkpoint("genes", folder)
    with pytest.raises(metavol.UsageError, match=cause):
        metavol.knockouts(MODELS / model, checkpoint=folder, **options | change)
