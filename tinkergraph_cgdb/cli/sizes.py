"""The type of options that take a number of bytes."""

from typing import Any

import click

from tinkergraph_cgdb.server.limits import parse_size


class _Size(click.ParamType):  # type: ignore[type-arg]  # not generic in every supported click
    name = "size"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> int:
        size = parse_size(str(value))
        if size < 1:
            self.fail(f"{value!r} is not a size. Write one as 500MB or 2GB", param, ctx)
        return size


SIZE = _Size()
query_memory_option = click.option(
    "--query-memory", type=SIZE, metavar="SIZE", help="Memory for one query: half of what is available."
)
