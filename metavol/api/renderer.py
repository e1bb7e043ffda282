"""The output layer's drawing, as results use it. matplotlib is imported only once a figure is asked for."""

from typing import TYPE_CHECKING, Any

from metavol.options.declarations import File

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class NotebookRenderer:
    """The `Renderer` behind a result's `plot` and its HTML in a notebook."""

    def figure(self, result: Any, kind: str | None, reactions: list[str], map_file: File | None) -> "Figure":
        from metavol.api.monitor import open_monitor
        from metavol.output.notebook.figures import draw_figure
        from metavol.output.notebook.scenes import scene_of

        if kind == "map" or map_file is not None or not (kind or reactions):
            with open_monitor() as monitor:
                scene = scene_of(result, map_file, monitor)
        else:
            scene = None
        return draw_figure(result, kind, reactions, scene)

    def html(self, result: Any) -> str:
        from metavol.output.notebook.summaries import summary_html

        return summary_html(result)
