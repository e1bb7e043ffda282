import resource
import shutil
from pathlib import Path

import pytest

from metavol.errors import InputError, LimitError, UsageError
from metavol.scan.placement import Shard
from metavol.store import checkpoint as module
from metavol.store.checkpoint import open_checkpoint

SCREEN = {"metavol": "0.1.0", "factor": [0.25], "genes": False, "model": "abc", "targets": "def"}
WHOLE = Shard()


def save(folder, answers, shard=WHOLE):
    with open_checkpoint(folder, SCREEN, shard) as checkpoint:
        checkpoint.add(answers.items())


def load(folder, names, shard=WHOLE, screen=SCREEN):
    with open_checkpoint(folder, screen, shard) as checkpoint:
        return [checkpoint.get(name) for name in names]


def test_version_1_still_opens(tmp_path):
    folder = shutil.copytree(Path(__file__).parent / "checkpoint_v1", tmp_path / "saved")
    assert load(folder, ["volume 3,17 0.25", "growth 3,17 0.25"]) == [
        {"status": "ok", "delta_s": -1.5, "dimension_lost": 0, "entropy": 2.25},
        {"growth_ratio": 0.5},
    ]


def test_a_log_cut_at_any_byte_keeps_its_whole_records_and_can_go_on(tmp_path):
    save(tmp_path / "whole", {"a": 0.1 + 0.2, "b": 12345})
    (log,) = (tmp_path / "whole").iterdir()
    data = log.read_bytes()
    _, end_of_a, end_of_b = (place for place, byte in enumerate(data) if byte == ord("\n"))
    for length in range(len(data)):
        folder = tmp_path / str(length)
        folder.mkdir()
        (folder / log.name).write_bytes(data[:length])
        save(folder, {"c": 3})
        kept = [0.1 + 0.2 if length >= end_of_a else None, 12345 if length >= end_of_b else None, 3]
        assert load(folder, "abc") == kept


def test_a_changed_record_is_dropped_and_later_ones_are_kept(tmp_path):
    save(tmp_path, {"a": 111, "b": 222})
    (log,) = tmp_path.iterdir()
    log.write_bytes(log.read_bytes().replace(b" 111]", b" 119]") + b"\0" * 99)
    assert load(tmp_path, "ab") == [None, 222]


def test_a_full_disk_loses_nothing_that_was_recorded(tmp_path):
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    with open_checkpoint(tmp_path, SCREEN, WHOLE) as checkpoint:
        checkpoint.add([("a", 1)])
        resource.setrlimit(resource.RLIMIT_FSIZE, (next(tmp_path.iterdir()).stat().st_size + 12, limits[1]))
        try:
            with pytest.raises(LimitError, match="make room"):
                checkpoint.add([("b", 2)])
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert load(tmp_path, "ab") == [1, None]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"factor": [0.5]}, "--factor 0.25, not 0.5"),
        ({"genes": True, "targets": "x"}, "--genes off, not on"),
        ({"model": "x"}, "another model"),
        ({"targets": "x"}, "other targets"),
        ({"metavol": "9"}, "metavol 0.1.0, not 9"),
    ],
)
def test_another_screen_is_refused_and_changes_nothing(tmp_path, change, words):
    save(tmp_path, {})
    before = list(tmp_path.iterdir())
    with pytest.raises(UsageError, match=words):
        load(tmp_path, "a", screen=SCREEN | change)
    assert list(tmp_path.iterdir()) == before


def test_a_later_format_is_refused(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(module, "VERSION", 99)
        save(tmp_path, {"a": 1})
    with pytest.raises(InputError, match="version 99"):
        load(tmp_path, "a")


def test_runs_share_a_folder_and_it_outlasts_a_change_of_shards(tmp_path):
    with (
        open_checkpoint(tmp_path, SCREEN, Shard(1, 2)) as first_shard,
        open_checkpoint(tmp_path, SCREEN, Shard(1, 2)) as twin,
        open_checkpoint(tmp_path, SCREEN, Shard(2, 2)) as second_shard,
    ):
        for checkpoint, name in zip((first_shard, second_shard, twin, first_shard), "abcd", strict=True):
            checkpoint.add([(name, name)])
    assert load(tmp_path, "abcd", Shard(1, 2)) == ["a", None, "c", "d"]
    assert load(tmp_path, "abcd") == list("abcd")
    assert len(list(tmp_path.iterdir())) == 3


def test_a_file_in_place_of_the_folder(tmp_path):
    (tmp_path / "file").write_text("mine")
    with pytest.raises(UsageError, match="Give a folder"):
        save(tmp_path / "file", {})
    assert (tmp_path / "file").read_text() == "mine"
