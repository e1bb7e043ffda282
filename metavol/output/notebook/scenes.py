"""A result on the map that it was made with, or on another."""

from typing import Any

from metavol.analysis.compare.result import CompareResult
from metavol.analysis.results import KnockoutsResult, MarginalsResult
from metavol.errors import UsageError
from metavol.io.maps.escher import read_map
from metavol.options.declarations import File
from metavol.output.maps.matching import match_and_announce
from metavol.output.maps.results import comparison_scene, knockouts_scene, marginals_scene
from metavol.output.maps.scene import Scene
from metavol.runtime.monitor import SILENT, Monitor


def _fluxes_of(result: Any) -> list[MarginalsResult]:
    """The marginals that a map of this result shows, if there can be one."""
    if isinstance(result, CompareResult):
        return [result.a, result.b]
    fluxes = result._wild_type if isinstance(result, KnockoutsResult) else result
    return [fluxes] if isinstance(fluxes, MarginalsResult) and fluxes._network else []


def scene_of(result: Any, map_file: File | None, monitor: Monitor) -> Scene | None:
    """None if there is no map. The notices on the result's own map were given as it was made."""
    sides = _fluxes_of(result)
    networks = [side._network for side in sides if side._network]
    if map_file is None:
        matched = match_and_announce(sides[0]._map if sides else None, networks, SILENT)
    elif networks:
        matched = match_and_announce(read_map(map_file), networks, monitor)
    else:
        raise UsageError("A map shows the marginals of one model or profile, a comparison, or knockouts.")
    if not matched:
        return None
    if isinstance(result, CompareResult):
        return comparison_scene(matched[0], matched[1], result)
    if isinstance(result, KnockoutsResult):
        return knockouts_scene(matched[0], sides[0], result.knockouts)
    return marginals_scene(matched[0], result)
