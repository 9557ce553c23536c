"""How results reach the window's thread."""

from collections import deque
from collections.abc import Callable

from PySide6.QtCore import QObject, Qt, Signal


class Mailbox(QObject):
    """A queue of calls from worker threads, which run on the window's thread.

    All that are waiting share one refresh, since cancelling a card ends hundreds of tasks at once.
    """

    _arrived = Signal()

    def __init__(self, parent: QObject, refresh: Callable[[], None]) -> None:
        super().__init__(parent)
        self._refresh = refresh
        self._waiting: deque[Callable[[], object]] = deque()
        self._handling = self._closed = False
        self._arrived.connect(self._handle, Qt.ConnectionType.QueuedConnection)

    def post(self, call: Callable[[], object]) -> None:
        """Queue a call. Any thread may do this."""
        self._waiting.append(call)
        self._arrived.emit()

    def changed(self) -> None:
        if not (self._handling or self._closed):
            self._refresh()

    def close(self) -> None:
        self._closed = True

    def _handle(self) -> None:
        if self._closed or not self._waiting:
            return
        self._handling = True
        try:
            for _ in range(len(self._waiting)):
                self._waiting.popleft()()
        finally:
            self._handling = False
        self.changed()
