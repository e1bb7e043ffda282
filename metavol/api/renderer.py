"""The output layer's drawing, as results use it. matplotlib is imported only once a figure is asked for."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class NotebookRenderer:
    """The `Renderer` behind a result's `plot` and its HTML in a notebook."""

    def figure(self, result: Any, kind: str | None, reactions: list[str]) -> "Figure":
        from metavol.output.notebook.figures import draw_figure

        return draw_figure(result, kind, reactions)

    def html(self, result: Any) -> str:
        from metavol.output.notebook.summaries import summary_html

        return summary_html(result)
