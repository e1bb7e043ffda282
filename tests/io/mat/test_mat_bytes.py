"""What MATLAB itself writes, which differs in places from the format's description."""

import struct as packing
from pathlib import Path

import numpy as np
import pytest
import scipy.io
from scipy import sparse

from metavol.errors import InputError
from metavol.io.mat import v5
from metavol.io.mat.model import is_mat
from metavol.io.mat.values import Cell, Struct, Text

SAMPLES = Path(scipy.io.__file__).parent / "matlab" / "tests" / "data"
DAMAGED = ("bad_miuint32", "corrupted_zlib_checksum", "malformed1")
# Version 7.3, and two files that scipy refuses.
OTHERS = ("testhdf5_7.4_GLNX86", "corrupted_zlib_data", "bad_miutf8_array_name")


def element(kind, body):
    return packing.pack("<II", kind, len(body)) + body + bytes(-len(body) % 8)


def integers(*values):
    return element(5, np.array(values, "<i4").tobytes())


def variable(flags, shape, *parts):
    body = integers(flags, 0) + integers(*shape) + element(1, b"x") + b"".join(parts)
    return v5.read_variables(b"MATLAB 5.0".ljust(124) + b"\0\1IM" + element(14, body))["x"]()


@pytest.mark.parametrize("count", [0, 3, 8])
@pytest.mark.parametrize("stored", ["u1", "<f8"])
def test_sparse_logical_values_tagged_as_doubles(count, stored):
    values = element(9, np.ones(count, stored).tobytes())
    array = variable(0x205, (9, 1), integers(*range(count)), integers(0, count), values)
    assert array.toarray().ravel().tolist() == [1] * count + [0] * (9 - count)


def test_text_of_no_bytes_is_blank():
    assert variable(4, (1, 1), element(4, b"")) == Text()


def compare(ours, theirs):
    """Assert that two readings agree, and count the arrays in them."""
    if isinstance(ours, Struct):
        names = set(ours) & set(theirs.dtype.names or ())
        return sum(
            compare(ours[name](), theirs[name].item() if theirs.shape else theirs[name]) for name in names
        )
    if isinstance(ours, Cell):
        return sum(compare(a(), b) for a, b in zip(ours, theirs.ravel(order="F"), strict=True))
    if isinstance(ours, Text):
        assert "".join(ours).strip() == "".join(theirs.ravel()).strip()
    elif sparse.issparse(ours):
        np.testing.assert_equal(ours.toarray(), theirs.toarray())
    elif ours is not None:
        np.testing.assert_equal(ours.ravel(order="F"), theirs.ravel(order="F"))
    return int(ours is not None)


@pytest.mark.skipif(not (SAMPLES / "logical_sparse.mat").exists(), reason="scipy has no test data here")
@pytest.mark.filterwarnings("ignore")
def test_matlabs_own_files_read_as_in_scipy():
    arrays = 0
    for path in SAMPLES.glob("*.mat"):
        data = path.read_bytes()
        if path.stem in DAMAGED:
            with pytest.raises(InputError, match="damaged"):
                v5.read_variables(data)
        elif is_mat(data) and path.stem not in OTHERS:
            theirs = scipy.io.loadmat(path)
            ours = v5.read_variables(data)
            arrays += sum(compare(ours[name](), theirs[name]) for name in ours.keys() & theirs.keys())
    assert arrays > 100
