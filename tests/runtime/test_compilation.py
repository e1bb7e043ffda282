"""Each `start` imports a kernel afresh, as a new process would, and so meets what the last one cached."""

import errno
import importlib.util
import math
import os
import sys

import numba
import pytest
from numba.core import caching

import metavol.runtime
from metavol.runtime.compilation import compiled

SOURCE = "from metavol.runtime.compilation import compiled\n\n@compiled\ndef scale(x):\n    return {} * x\n"
DAMAGE = {
    "empty": lambda data: b"",
    "truncated": lambda data: data[: len(data) // 2],
    "garbage": lambda data: data[::-1],
    "hole": lambda data: data[:200] + bytes(len(data[200:1200])) + data[1200:],
}


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Gives the kernel's value at 1, and whether its code came from the cache."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    (tmp_path / "kernel.py").write_text(SOURCE.format(2))

    def start():
        spec = importlib.util.spec_from_file_location("kernel", tmp_path / "kernel.py")
        monkeypatch.setitem(sys.modules, "kernel", module := importlib.util.module_from_spec(spec))
        spec.loader.exec_module(module)
        return module.scale(1), bool(module.scale.stats.cache_hits)

    return start


def refuse_writes(patch, number, suffix=""):
    replace = os.replace

    def refuse(draft, name):
        if name.endswith(suffix):
            raise OSError(number, os.strerror(number))
        replace(draft, name)

    patch.setattr(os, "replace", refuse)


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("damage", DAMAGE)
def test_a_torn_cache_is_skipped_and_heals_once_it_can_be_written(start, tmp_path, suffix, damage):
    assert start() == (2, False)
    (file,) = tmp_path.rglob(f"*.{suffix}")
    file.write_bytes(DAMAGE[damage](file.read_bytes()))
    with pytest.MonkeyPatch.context() as patch:
        refuse_writes(patch, errno.EROFS)
        assert start() == (2, False)
    assert [start(), start()] == [(2, False), (2, True)]


@pytest.mark.parametrize("number", [errno.ENOSPC, errno.EDQUOT, errno.EACCES])
def test_a_save_that_fails_half_way_never_revives_older_code(start, tmp_path, number):
    assert start() == (2, False)
    (tmp_path / "kernel.py").write_text(SOURCE.format(30))
    with pytest.MonkeyPatch.context() as patch:
        refuse_writes(patch, number, ".nbc")
        assert start() == (30, False)
    assert [start(), start()] == [(30, False), (30, True)]


def test_no_folder_can_hold_a_cache(start, tmp_path, monkeypatch):
    (tmp_path / "__pycache__").touch()  # Not even root can make a folder inside a file.
    for name in ("HOME", "XDG_CACHE_HOME"):
        monkeypatch.setenv(name, str(tmp_path / "__pycache__"))
    assert [start(), start()] == [(2, False), (2, False)]


def import_compiled_afresh(monkeypatch):
    spec = importlib.util.find_spec("metavol.runtime.compilation")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    monkeypatch.setitem(sys.modules, "metavol.runtime.compilation", module)
    monkeypatch.setattr(metavol.runtime, "compilation", module)


@pytest.mark.parametrize("name", ["caching.FunctionCache", "runtime.rtsys", "serialize.dumps"])
@pytest.mark.parametrize("gone", ["module", "name"])
def test_without_a_private_import_there_is_no_cache(start, monkeypatch, name, gone):
    module, _, attribute = f"numba.core.{name}".rpartition(".")
    with pytest.MonkeyPatch.context() as patch:  # numba itself goes on needing it
        if gone == "module":
            patch.setitem(sys.modules, module, None)
        else:
            patch.delattr(sys.modules[module], attribute)
        import_compiled_afresh(monkeypatch)
    assert [start(), start()] == [(2, False), (2, False)]


@pytest.mark.parametrize("attribute", ["_impl", "_cache_file"])
def test_with_a_private_attribute_renamed_there_is_no_cache(start, monkeypatch, attribute):
    initialise = caching.Cache.__init__

    def initialise_and_rename(cache, function):
        initialise(cache, function)
        cache.renamed = vars(cache).pop(attribute)

    monkeypatch.setattr(caching.Cache, "__init__", initialise_and_rename)
    assert [start(), start()] == [(2, False), (2, False)]


@pytest.mark.parametrize(
    "name",
    [
        "Cache._load_overload",
        "Cache._save_overload",
        "CacheImpl.locator",
        "IndexDataCacheFile.flush",
        "IndexDataCacheFile.load",
        "IndexDataCacheFile.save",
        "_SourceFileBackedLocatorMixin.get_source_stamp",
    ],
)
def test_without_a_private_method_there_is_no_cache(start, monkeypatch, name):
    owner, method = name.split(".")
    monkeypatch.delattr(getattr(caching, owner), method)
    if method == "get_source_stamp":
        monkeypatch.delattr(caching._CacheLocator, method)
    assert [start(), start()] == [(2, False), (2, False)]


def test_fastmath_can_be_turned_off():
    def lost(x, y):
        return (x + y) - x

    assert compiled(lost)(1e20, 1.0) == 1
    assert compiled(fastmath=False)(lost)(1e20, 1.0) == 0


def test_division_by_zero_is_numpys():
    assert compiled(fastmath=False)(lambda x: 1 / x)(0.0) == math.inf
