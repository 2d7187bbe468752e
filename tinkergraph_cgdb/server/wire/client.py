"""Which driver is on the other end. That shapes what we write, and never what we accept."""

import re
from typing import NamedTuple

_DRIVER = re.compile(r"(?i)gremlin-([a-z]+)\.(\d{1,3})\.(\d{1,3})(?:\.\d+-?b(?:eta)?\.?(\d{1,3}))?")


class Client(NamedTuple):
    language: str = ""  # "java", "python", "javascript", "go" or "dotnet"
    version: tuple[int, int] | None = None  # drivers give theirs from 3.5.5 and 3.6.2 on
    beta: int = 0  # which one, if it is no release

    @classmethod
    def from_user_agent(cls, user_agent: str | None) -> "Client":
        found = _DRIVER.search(user_agent or "")
        if found is None:
            return UNKNOWN_CLIENT
        return cls(found[1].lower(), (int(found[2]), int(found[3])), int(found[4] or 0))

    def at_least(self, major: int, minor: int) -> bool:
        return self.version is not None and self.version >= (major, minor)


UNKNOWN_CLIENT = Client()
