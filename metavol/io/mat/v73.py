"""MATLAB files of version 7.3, which are HDF5. Nothing outside the file is ever opened."""

import io
import math
from collections.abc import Callable
from functools import partial
from typing import Any

import h5py
import numpy as np

from metavol.errors import InputError
from metavol.io import limits
from metavol.io.mat.values import Cell, Struct, Text, checked_sparse, damaged, decode_text

_BUILT_IN_FILTERS = {h5py.h5z.FILTER_DEFLATE, h5py.h5z.FILTER_SHUFFLE, h5py.h5z.FILTER_FLETCHER32}
_REFERS_OUTSIDE = (
    "It is HDF5 that refers to other files or plug-ins, which metavol does not open. Save it with -v7."
)


def read_variables(data: bytes) -> Struct:
    """The file's variables."""
    return _catch_damage(lambda: _File(data).members())


def _catch_damage(read: Callable[..., Any], *arguments: Any) -> Any:
    """Call `read`, and report whatever h5py raises as a damaged file."""
    try:
        return read(*arguments)
    except (OSError, KeyError, ValueError, TypeError, RuntimeError, OverflowError) as error:
        raise damaged(error) from None


class _File:
    """An open file, which counts the bytes that are read from it against the limit."""

    def __init__(self, data: bytes) -> None:
        self.root = h5py.File(io.BytesIO(data), "r")
        self.bytes_read = 0

    def members(self, group: Any = None) -> Struct:
        group = self.root if group is None else group
        names = [name for name in group if isinstance(name, str) and not name.startswith("#")]
        return Struct({name: partial(_catch_damage, self._member_value, group, name) for name in names})

    def _member_value(self, group: Any, name: str) -> Any:
        return self._value(_member(group, name))

    def _referred_value(self, reference: Any) -> Any:
        return self._value(self.root[reference])

    def _value(self, node: Any) -> Any:
        if isinstance(node, h5py.Group):
            return self._sparse(node) if "MATLAB_sparse" in node.attrs else self._struct(node)
        kind = node.attrs.get("MATLAB_class", b"")
        is_text = kind in (b"char", "char")
        if "MATLAB_object_decode" in node.attrs:
            return None
        if node.attrs.get("MATLAB_empty", 0):
            return Text() if is_text else np.zeros((0, 0))
        values = self._array(node)
        if values is None:
            return None
        if values.dtype == object:
            limits.check("items in a cell or struct", values.size, limits.MAX_ROWS)
            return Cell(partial(_catch_damage, self._referred_value, item) for item in values.ravel())
        # HDF5 holds MATLAB's arrays transposed.
        values = np.atleast_2d(values.T)
        values = values.reshape(len(values), -1) if values.size else np.zeros((0, 0))
        return decode_text(values) if is_text else values

    def _struct(self, group: Any) -> Struct | Cell:
        """In an array of structs each field is a list of references, with no class of its own."""
        fields = self.members(group)
        first = _member(group, next(iter(fields))) if fields else None
        if not isinstance(first, h5py.Dataset) or first.dtype != object or "MATLAB_class" in first.attrs:
            return fields
        columns = [field() for field in fields.values()]
        return Cell(
            partial(Struct, dict(zip(fields, row, strict=True))) for row in zip(*columns, strict=True)
        )

    def _sparse(self, group: Any) -> Any:
        rows, starts, values = (
            self._array(_member(group, name)) if name in group else np.zeros(0)
            for name in ("ir", "jc", "data")
        )
        if values is None:
            return None
        shape = int(group.attrs["MATLAB_sparse"]), np.size(starts) - 1
        return checked_sparse(shape, np.ravel(rows), np.ravel(starts), np.ravel(values))

    def _array(self, node: Any) -> Any:
        """A dataset's numbers or references, or None for other content. Its size is checked before it is
        read.
        """
        if not isinstance(node, h5py.Dataset) or node.shape is None:
            return None
        layout = node.id.get_create_plist()
        filters = {layout.get_filter(i)[0] for i in range(layout.get_nfilters())}
        if (
            layout.get_external_count()
            or layout.get_layout() == h5py.h5d.VIRTUAL
            or filters - _BUILT_IN_FILTERS
        ):
            raise InputError(_REFERS_OUTSIDE)
        if node.dtype.kind not in "biuf" and h5py.check_ref_dtype(node.dtype) is None:
            return None
        size = math.prod(node.shape)
        self.bytes_read += max(size, math.prod(node.chunks or ())) * node.dtype.itemsize
        limits.check("bytes once decompressed", self.bytes_read, limits.MAX_BYTES)
        return np.asarray(node[()])


def _member(group: Any, name: str) -> Any:
    """A group's member, unless it is a link that could lead out of the file."""
    if not isinstance(group.get(name, getlink=True), h5py.HardLink):
        raise InputError(_REFERS_OUTSIDE)
    return group[name]
