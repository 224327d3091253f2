"""SIGTERM, with which a batch system or a container ends a job, stops a command as Ctrl-C does."""

import _thread
import math
import signal
import sys
import threading
import time
from typing import Self

_CLOSING_SECONDS = 10
_RETRY_SECONDS = 0.05


class Termination:
    """Within it, SIGTERM raises KeyboardInterrupt, so that everything closes on the way out."""

    def __init__(self) -> None:
        self.was_asked = False
        self._raised_at = -math.inf

    def __enter__(self) -> Self:
        self._handler, self._hook = signal.getsignal(signal.SIGTERM), sys.unraisablehook
        if self._handler is signal.SIG_DFL:
            signal.signal(signal.SIGTERM, self._interrupt)
            sys.unraisablehook = self._retry
        return self

    def __exit__(self, *_: object) -> None:
        signal.signal(signal.SIGTERM, signal.SIG_IGN if self.was_asked else self._handler)
        sys.unraisablehook = self._hook

    def _interrupt(self, *_: object) -> None:
        """The signal often comes twice, to a whole job and from its script. Once is enough."""
        self.was_asked = True
        if time.monotonic() - self._raised_at > _CLOSING_SECONDS:
            self._raised_at = time.monotonic()
            raise KeyboardInterrupt

    def _retry(self, dropped: "sys.UnraisableHookArgs") -> None:
        """Python drops what is raised in a finaliser, and nobody is there to send it again."""
        if self.was_asked and dropped.exc_type is KeyboardInterrupt:
            self._raised_at = -math.inf
            threading.Timer(_RETRY_SECONDS, _thread.interrupt_main, [signal.SIGTERM]).start()
        else:
            self._hook(dropped)
