"""The prompt, in a pseudo-terminal."""

import os
import subprocess
import sys
import time
from contextlib import contextmanager

import pexpect
import pytest
from prompt_toolkit.completion import CompleteEvent
from prompt_toolkit.document import Document

from tests.support.server import Server
from tinkergraph_cgdb.cli.prompt.backend import Schema
from tinkergraph_cgdb.cli.prompt.display import lines_of
from tinkergraph_cgdb.cli.prompt.typing_aids import GremlinCompleter, goes_on
from tinkergraph_cgdb.server.users import set_password

SHELL = [sys.executable, "-m", "tinkergraph_cgdb", "shell"]
ENDLESS = "g.V(1).repeat(identity()).until(has('absent'))"
READY = "\x1b[?2004h"  # the prompt turns on bracketed paste once it reads keys


@contextmanager
def terminal(folder, *arguments):
    variables = {"CGDB_HISTORY": str(folder / "history"), "TERM": "xterm", "PROMPT_TOOLKIT_NO_CPR": "1"}
    with pexpect.spawn(
        SHELL[0], [*SHELL[1:], *arguments], env=os.environ | variables, encoding="utf-8", timeout=60
    ) as shell:
        yield shell
        shell.sendeof()
        shell.expect(pexpect.EOF)
    assert shell.exitstatus == 0


def answer(shell, keys):
    shell.send(keys)
    shell.expect_exact("\x1b[?2004l")
    shell.expect_exact(READY)
    return shell.before


def converse(shell):
    shell.expect_exact("g has 6 vertices and 6 edges.")
    shell.expect_exact(READY)
    assert "v[1]" in answer(shell, "x = g.V(1).next()\r")
    table = answer(shell, "g.V(x).out('knows').\rorder().by('age'\r).valueMap()\r")
    assert "name   age\r\n─────  ───\r\nvadas   27\r\njosh    32\r\n" in table
    assert "(2 results, " in table
    assert "[29]" in answer(shell, "g.V(1).project('a').by(values('age').fold())\r")
    assert "Line 1, column 7" in answer(shell, "g.V().oot()\r")
    assert "The first 100" in answer(shell, "g.inject(1).repeat(identity()).emit()\r")
    shell.send("g.V().hasLabel('sof\t")
    shell.expect_exact("tware'")
    assert "lop\r\n" in answer(shell, ").values('name')\r")
    shell.send(ENDLESS + "\r")
    shell.expect_exact("\x1b[?2004l")
    time.sleep(1)
    shell.sendintr()
    shell.expect_exact("Cancelled")
    shell.expect_exact(READY)
    assert "marko\r\n" in answer(shell, "x.value('name')\r")


def test_on_a_graph_and_its_history_lasts(tmp_path):
    with terminal(tmp_path) as shell:
        converse(shell)
        answer(shell, "g.V().count()\r")
    with terminal(tmp_path) as shell:
        shell.expect_exact(READY)
        shell.expect_exact("gremlin>")
        time.sleep(1)  # the history loads once the prompt is drawn
        assert "6\r\n" in answer(shell, "\x1b[A\r")


def test_on_a_server_with_a_login(tmp_path):
    set_password(tmp_path / "users", "ada", "a password")
    with Server("--users", tmp_path / "users") as server:
        with terminal(tmp_path, server.ws_url, "--user", "ada") as shell:
            shell.expect_exact("Password:")
            shell.sendline("a password")
            converse(shell)
        refused = subprocess.run([*SHELL, server.http_url], input="", capture_output=True, text=True)
        assert (refused.returncode, refused.stderr) == (1, "Error: The server wants a login. Give --user\n")


def test_piped_input_writes_and_stops_at_an_error():
    script = "v = g.addV('a').next()\ng.V(v)\n  .label()\n:schema\ng.oot()\n'never'\n"
    done = subprocess.run([*SHELL, ":memory:"], input=script, capture_output=True, text=True)
    assert done.stdout.splitlines()[1:] == ["a", "Vertex labels: a", "Edge labels: ", "Keys: "]
    assert done.returncode == 1
    assert "oot" in done.stderr


@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("g.V().groupC", ["groupCount"]),
        ("g.V().has('a', startingW", ["startingWith"]),
        ("g.V().out('", ["knows'"]),
        ("g.V().where(out('x').values(\"n", ['name"']),
        ("g.V().by('it", ["it\\'s'"]),
    ],
)
def test_completion(typed, offered):
    completer = GremlinCompleter(lambda: Schema(0, 0, ["person"], ["knows"], ["name", "it's"]))
    assert [found.text for found in completer.get_completions(Document(typed), CompleteEvent())] == offered


def test_brackets_in_strings_and_comments_do_not_hold_a_line_open():
    assert not any(map(goes_on, ["g.inject('(')", "g.V() // (", "g.inject('a.", ""]))
    assert all(map(goes_on, ["g.V(). // more", "g.inject(')'", "x ="]))


def test_a_table_fits_its_terminal_and_cannot_steer_it():
    rows = [{"text": "\x1b[2J" + "x" * 99, "n": 2**63 - 1}, {"text": "日本\n"}]
    assert list(lines_of(rows, 36, of_value_maps=False)) == [
        "text                               n",
        "───────────────  ───────────────────",
        "\\x1b[2Jxxxxxxx…  9223372036854775807",
        "日本\\n",
    ]
