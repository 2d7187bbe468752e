"""Reads a script, runs it and shows the results, again and again."""

import os
import shutil
import sys
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path
from time import perf_counter

import click
from prompt_toolkit import PromptSession
from prompt_toolkit.filters import is_searching
from prompt_toolkit.history import FileHistory, History, InMemoryHistory
from prompt_toolkit.key_binding import KeyBindings, KeyPressEvent

from tinkergraph_cgdb.cli.prompt.backend import Backend
from tinkergraph_cgdb.cli.prompt.display import harmless, lines_of
from tinkergraph_cgdb.cli.prompt.typing_aids import GremlinCompleter, goes_on
from tinkergraph_cgdb.errors import CgdbError, InputError
from tinkergraph_cgdb.formats.reading import counted
from tinkergraph_cgdb.gremlin.script.value_maps import gives_value_maps
from tinkergraph_cgdb.gremlin.tables import for_reading

_HELP = """\
Enter runs a query, unless a bracket is open or the line ends in a dot. Alt-Enter always adds a line.
Tab completes steps, and labels and keys inside quotes. Up and Ctrl-R recall. Ctrl-C cancels.

:schema   the labels and keys
:rows N   show the first N results, or with `all` every one
:quit     leave, as does Ctrl-D"""
_QUITS = (":quit", ":q", ":exit", ":x")
_ALL = sys.maxsize - 1


class Prompt:
    def __init__(self, backend: Backend) -> None:
        self._backend = backend
        self._schema = cache(backend.schema)
        self._rows = 100

    def converse(self) -> None:
        session = PromptSession[str](
            [("bold", "gremlin> ")],
            prompt_continuation="     ... ",
            multiline=True,
            key_bindings=_keys(),
            history=_history(),
            completer=GremlinCompleter(self._schema),
            complete_while_typing=False,
            complete_in_thread=True,  # a server's schema is fetched on an event loop of its own
        )
        if schema := self._schema():
            click.echo(
                f"g has {counted(schema.vertices, 'vertex', 'vertices')} and {counted(schema.edges, 'edge')}."
            )
        click.echo("Try g.V().limit(5).elementMap(), or :help.")
        while True:
            try:
                script = session.prompt().strip()
            except KeyboardInterrupt:
                continue
            except EOFError:
                return
            if script in _QUITS:
                return
            try:
                self._answer(script)
            except KeyboardInterrupt:
                click.secho("\nCancelled", dim=True)
            except CgdbError as error:
                click.secho(harmless(str(error)), fg="red")
            except (MemoryError, RecursionError):
                click.secho("The result is too large or too deep. Add a limit()", fg="red")

    def follow(self, lines: Iterable[str]) -> None:
        """Input that is no terminal: every result is shown, and the first error ends it."""
        self._rows = _ALL
        script = ""
        for line in lines:
            if not goes_on(script) and not line.lstrip().startswith("."):
                self._answer(script.strip())
                script = ""
                if line.strip() in _QUITS:
                    return
            script += line
        self._answer(script.strip())

    def _answer(self, script: str) -> None:
        if script.startswith(":"):
            self._obey(script.split())
        elif script:
            self._run(script)

    def _run(self, script: str) -> None:
        started = perf_counter()
        self._schema.cache_clear()  # the script may write
        results = self._backend.run(script, self._rows + 1)
        seconds = perf_counter() - started
        rows = for_reading(results)
        is_cut = len(rows) > self._rows
        width = shutil.get_terminal_size().columns if sys.stdout.isatty() else 10_000
        for line in lines_of(rows[: self._rows] if is_cut else results, width, gives_value_maps(script)):
            click.echo(line)
        amount = f"The first {self._rows:,}; :rows shows more" if is_cut else counted(len(results), "result")
        time = f"{seconds * 1000:.1f} ms" if seconds < 1 else f"{seconds:.2f} s"
        click.secho(f"({amount}, {time})", dim=True, err=True)

    def _obey(self, words: list[str]) -> None:
        match words:
            case [":help" | ":h" | ":?"]:
                click.echo(_HELP)
            case [":schema"]:
                if (schema := self._schema()) is None:
                    raise InputError("This server does not give its schema")
                for title, names in zip(("Vertex labels", "Edge labels", "Keys"), schema[2:], strict=True):
                    click.echo(harmless(f"{title}: {', '.join(names)}"))
            case [":rows", "all"]:
                self._rows = _ALL
            case [":rows", number] if number.isdecimal() and len(number) < 18 and int(number):
                self._rows = int(number)
            case _:
                raise InputError("The commands are :help, :schema, :rows N, :rows all and :quit")


def _keys() -> KeyBindings:
    keys = KeyBindings()

    @keys.add("enter", filter=~is_searching)
    def _(event: KeyPressEvent) -> None:
        typed = event.current_buffer
        if typed.complete_state and typed.complete_state.current_completion:
            typed.complete_state = None
        elif goes_on(typed.text) and not typed.text.endswith("\n"):  # an empty line runs it regardless
            typed.insert_text("\n")
        else:
            typed.validate_and_handle()

    @keys.add("escape", "enter")
    def _(event: KeyPressEvent) -> None:
        event.current_buffer.insert_text("\n")

    return keys


def _history() -> History:
    with suppress(OSError, RuntimeError):
        path = Path(os.environ.get("CGDB_HISTORY") or Path.home() / ".cgdb_history")
        os.close(os.open(path, os.O_CREAT | os.O_RDWR, 0o600))
        return FileHistory(path)
    return InMemoryHistory()
