"""Reading each table's file once for a whole run, since a pipe gives its bytes only once."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from metavol.errors import InputError, LimitError, UsageError
from metavol.io import limits
from metavol.io.files.source import LoadedFile, load_file
from metavol.options.declarations import EVERY_OPTION
from metavol.options.option import flag

_TABLE_OPTIONS = {name for name, option in EVERY_OPTION.items() if option.is_table}
_STDIN_NAMES = ("-", "/dev/stdin", "/dev/fd/0")


def hold_tables(options: Mapping[str, Any], models: Iterable[Any] = ()) -> dict[str, Any]:
    """The options, and those in `versus`, with the bytes of each table in the place of its path.

    A file that cannot be opened keeps its path, and so fails where it is used: in a cohort, with each model.
    """
    is_stdin_taken = any(isinstance(model, str) and model in _STDIN_NAMES for model in models)
    by_path: dict[str, LoadedFile] = {}

    def held(option: str, table: Any) -> Any:
        if isinstance(table, LoadedFile) or not isinstance(table, str | os.PathLike):
            return table
        path = os.fsdecode(table)
        is_stdin = table == "-" or path in _STDIN_NAMES[1:]
        if is_stdin and is_stdin_taken:
            raise UsageError(
                f"Standard input cannot hold both the model and {flag(option)}. Give one as a file."
            )
        key = "" if is_stdin else os.path.abspath(path)
        limit = limits.MAX_EXPRESSION_BYTES if option == "expression" else limits.MAX_TABLE_BYTES
        if key not in by_path:
            try:
                by_path[key] = load_file(table, limit)
            except (InputError, UsageError):
                return table
            except LimitError:
                # What is left in a pipe would pass for the table.
                if is_stdin or not os.path.isfile(path):
                    raise
                return table
        return replace(by_path[key], path=path)

    def with_held(given: Mapping[str, Any]) -> dict[str, Any]:
        return {name: held(name, value) if name in _TABLE_OPTIONS else value for name, value in given.items()}

    result = with_held(options)
    if isinstance(result.get("versus"), Mapping):
        result["versus"] = with_held(result["versus"])
    return result
