"""Loading a model of any format as a Network. The format is told by the file's bytes, not by its name."""

import hashlib
import os
import re
import sys
from dataclasses import replace
from typing import Any

import numpy as np

from metavol.errors import InputError, UsageError
from metavol.io.cobra.document import read_document
from metavol.io.cobra.model import read_cobra_model
from metavol.io.cobra.syntax import parse_json, parse_yaml
from metavol.io.draft.draft import Draft, finish
from metavol.io.error_context import reading
from metavol.io.files.source import Source, is_prepared, read_source
from metavol.io.files.text import decode
from metavol.io.mat.model import is_mat, read_mat
from metavol.io.sbml.first_pass import skim
from metavol.network import Network

__all__ = ["Source", "is_prepared", "load_network", "parse_network", "read_source"]

_FORMATS = "metavol reads SBML, cobra JSON or YAML, and COBRA .mat."
# Files that are often given by mistake, by how they start.
_WRONG_FILES = {
    rb"version https://git-lfs": "It is a Git LFS pointer, not the model. Fetch it with `git lfs pull`.",
    rb"# Created by Octave|Octave-1-": "It is in Octave's own format. Save it with `save -v7`.",
    rb"\x80[\x02-\x05]": "It is a Python pickle, which is not safe to open. Save the model as SBML or JSON.",
    rb"PK\x03\x04|\xd0\xcf\x11\xe0": f"It is a spreadsheet. {_FORMATS}",
    rb"%PDF": f"It is a PDF document. {_FORMATS}",
    rb"\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!": "It is compressed with zstd, 7z or rar. Unpack it first.",
}


def load_network(source: Any, variable: str | None = None) -> Network:
    """Read a path, `-`, `example:NAME` or a cobra.Model. `variable` picks a model in a .mat file."""
    if isinstance(source, Network):
        return source
    if isinstance(source, str | os.PathLike):
        return parse_network(read_source(source), variable)
    cobra = sys.modules.get("cobra")
    if cobra is None or not isinstance(source, cobra.Model):
        raise UsageError(f"A model is a path or a cobra.Model, not a {type(source).__name__}.")
    name = source.id or "model"
    with reading(f"the cobra.Model {name}"):
        network = finish(read_cobra_model(source), name, "")
    return replace(network, sha256=network_digest(network))


def parse_network(source: Source, variable: str | None = None) -> Network:
    """The model in a file's bytes."""
    with reading(source.name):
        if is_prepared(source):
            raise InputError("It is a prepared network. Give the model that it was made from.")
        return finish(_read_draft(source.data, variable), source.name, source.sha256)


def network_digest(network: Network) -> str:
    """The SHA-256 of what a network says, for one that came from no file."""
    matrix = network.matrix.sorted_indices()
    names = network.reactions, network.rows, network.gene_rules, network.exchanges, network.maximize
    arrays = (
        matrix.indptr,
        matrix.indices,
        matrix.data,
        network.row_lower,
        network.row_upper,
        network.is_balance,
        network.lower,
        network.upper,
        network.objective,
    )
    sha256 = hashlib.sha256(ascii(names).encode())
    for array in arrays:
        sha256.update((np.asarray(array, dtype="<f8") + 0.0).tobytes())  # adding 0 turns -0 into 0
    return sha256.hexdigest()


def _read_draft(data: bytes, variable: str | None) -> Draft:
    if is_mat(data):
        return read_mat(data, variable)
    for start, message in _WRONG_FILES.items():
        if re.match(start, data):
            raise InputError(message)
    text = decode(data)
    if re.match(r"\s*<", text):
        skimmed = skim(text)
        from metavol.io.sbml.model import read_sbml  # libsbml and cobra take seconds to import

        return read_sbml(skimmed)
    if re.match(r"\s*[{\[]", text):
        return read_document(parse_json(text))
    if re.search(r"""^[ -]*["']?reactions["']? *:""", text, re.MULTILINE):
        return read_document(parse_yaml(text))
    raise InputError(f"It is text, but not a model. {_FORMATS}")
