"""The type of options that take a number of bytes."""

import re
from typing import Any

import click

_SIZE = re.compile(r"(\d{1,18}(?:\.\d+)?) ?(?:([kmgt])i?)?b?", re.IGNORECASE | re.ASCII)


class _Size(click.ParamType):  # type: ignore[type-arg]  # not generic in every supported click
    """Units are powers of 1024 however they are spelled, as for Java's heap or Docker's memory."""

    name = "size"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> int:
        match = _SIZE.fullmatch(str(value).strip())
        size = 0 if match is None else int(float(match[1]) * 1024 ** " kmgt".index((match[2] or " ").lower()))
        if size < 1:
            self.fail(f"{value!r} is not a size. Write one as 500MB or 2GB", param, ctx)
        return size


SIZE = _Size()
