"""Log lines that a client can cause at will, kept to a few a minute."""

import logging
from math import inf
from time import monotonic

log = logging.getLogger(__name__)

_SECONDS = 60.0
_MOST = 10  # in that time


class Notices:
    def __init__(self) -> None:
        self._given: set[str] = set()
        self._since = -inf

    def warn(self, text: str) -> None:
        if monotonic() - self._since > _SECONDS:
            self._given, self._since = set(), monotonic()
        if text not in self._given and len(self._given) < _MOST:
            self._given.add(text)
            log.warning("Warning: %s", text)
