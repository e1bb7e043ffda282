"""A prepared model as the caller holds it."""

import os

from metavol.output.destination import Destination
from metavol.preprocess.prepared import Prepared
from metavol.store.prepared_network import dumps


class PreparedModel:
    """A model under its conditions, preprocessing and weights. It serves as the model of any call."""

    def __init__(self, prepared: Prepared) -> None:
        self._prepared = prepared

    @property
    def model(self) -> str:
        """Its name."""
        return self._prepared.network.name

    @property
    def dimension(self) -> int:
        return self._prepared.polytope.dimension

    @property
    def warnings(self) -> tuple[str, ...]:
        return self._prepared.warnings

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the file that `metavol prepare` would."""
        destination = Destination(os.fspath(path))
        destination.check()
        destination.write(dumps(self._prepared))

    def _repr_html_(self) -> str:
        from metavol.output.notebook.summaries import summary_html

        return summary_html(self._prepared)

    def __repr__(self) -> str:
        return f"PreparedModel(model={self.model!r}, dimension={self.dimension})"
