"""How a running job tells its caller what it is doing."""


class Monitor:
    """Receives progress and notices, and ignores them. Subclasses show them."""

    def progress(self, stage: str, done: int = 0, total: int | None = None) -> None:
        """`done` steps of `stage` are finished. May be called often, and from any thread."""

    def notice(self, text: str) -> None:
        """Something that the user should know. The result's `warnings` holds the same text."""


SILENT = Monitor()
