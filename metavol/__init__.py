"""Volume, flux marginals and knockout impact of a metabolic model's flux space.

The names in `__all__` are the public API. Every submodule is private and may change in any release.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from metavol._version import __version__
from metavol.analysis.display import Displayable as _Displayable
from metavol.api.renderer import NotebookRenderer as _NotebookRenderer
from metavol.errors import FluxSpaceError, InputError, LimitError, MetavolError, UsageError

if TYPE_CHECKING:
    from metavol.analysis.compare.result import CompareResult
    from metavol.analysis.inspection import InspectResult
    from metavol.analysis.results import CohortResult, EntropyResult, KnockoutsResult, MarginalsResult
    from metavol.analysis.sampling import SampleResult
    from metavol.api.functions import compare, entropy, inspect, knockouts, marginals, prepare, sample
    from metavol.api.prepared import PreparedModel

__all__ = [
    "CohortResult",
    "CompareResult",
    "EntropyResult",
    "FluxSpaceError",
    "InputError",
    "InspectResult",
    "KnockoutsResult",
    "LimitError",
    "MarginalsResult",
    "MetavolError",
    "PreparedModel",
    "SampleResult",
    "UsageError",
    "__version__",
    "compare",
    "entropy",
    "inspect",
    "knockouts",
    "marginals",
    "prepare",
    "sample",
]

# Set here, so that a result that was unpickled can show itself too.
_Displayable._renderer = _NotebookRenderer()


def __getattr__(name: str) -> Any:
    # Loaded on demand, so that `metavol --help` imports neither scipy nor cobra.
    if name not in __all__:
        raise AttributeError(f"module 'metavol' has no attribute {name!r}")
    return getattr(import_module("metavol.api.functions"), name)


def __dir__() -> list[str]:
    return list(__all__)
