"""Runs what the manual and --help tell a reader to type."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pandas
import pytest
from click.testing import CliRunner

import tinkergraph_cgdb
from tests.support.server import Server
from tinkergraph_cgdb.cli.main import COMMANDS, cgdb

pytestmark = pytest.mark.docs

CHECKOUT = Path(__file__).parents[2]
EXAMPLES = CHECKOUT / "examples"
PAGES = [CHECKOUT / "README.md", *sorted(CHECKOUT.glob("docs/*.md"))]
USUAL_ADDRESS = re.compile(r"(127\.0\.0\.1|localhost):8182")
NOT_INSTALLED = re.compile(r"^from (graph_notebook|langchain)", re.MULTILINE)


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def having(language):
    pages = [page for page in PAGES if blocks(page, language)]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


def serve_briefly(arguments):
    """On a free port of loopback, whatever the command says."""
    with Server(*arguments, "--host", "127.0.0.1", "--port", 0) as server:
        assert "Traceback" not in server.log


def follow(line, address):
    """Benchmarks, installs and make's targets take minutes, so a target need only exist."""
    words = shlex.split(line, comments=True)
    if words[:2] == ["cgdb", "serve"]:
        serve_briefly(words[2:])
    elif words[:1] in (["cgdb"], ["curl"]):
        functions = f'cgdb() {{ {shlex.quote(sys.executable)} -m tinkergraph_cgdb "$@"; }}\n'
        functions += 'curl() { command curl --fail-with-body "$@"; }\n'
        typed = "a password\n" if words[1] == "passwd" else ""
        script = functions + USUAL_ADDRESS.sub(address, line)
        done = subprocess.run(
            ["bash", "-c", script], input=typed, capture_output=True, text=True, timeout=120
        )
        assert done.returncode == 0, f"{line}\n{done.stdout}{done.stderr}"
    elif words[:1] == ["make"]:
        assert f"\n{words[1]}:" in (CHECKOUT / "Makefile").read_text()


@having("sh")
def test_commands(page, folder, address):
    for line in "".join(blocks(page, "sh")).replace("\\\n", " ").splitlines():
        follow(line, address)


@having("python")
def test_python(page, folder, address):
    """A page's snippets share their names. Those that it speaks of without making are given."""
    if page.name == "architecture.md":
        pytest.skip("its code is an excerpt of the source")
    with tinkergraph_cgdb.open(scratch=True) as sample:
        names = {
            "g": sample.traversal(),
            "people": pandas.DataFrame({"id": [1]}),
            "cities": pandas.DataFrame({"id": [2]}),
            "edges": pandas.DataFrame({"source": [1], "target": [2]}),
        }
        for code in blocks(page, "python"):
            if not NOT_INSTALLED.search(code):
                exec(compile(USUAL_ADDRESS.sub(address, code), page.name, "exec"), names)


@having("groovy")
def test_scripts(page, folder):
    with tinkergraph_cgdb.open("air.cgdb", writable=True) as graph:
        for script in blocks(page, "groovy"):
            assert len(graph.query(script)) > 0, script


@pytest.mark.parametrize("page", [*PAGES, EXAMPLES / "README.md"], ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text(), flags=re.DOTALL)
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]


@pytest.mark.parametrize("command", ["", *COMMANDS])
def test_help_has_an_example_that_works(command, folder, address):
    text = CliRunner().invoke(cgdb, [*command.split(), "--help"]).output
    examples = re.findall(rf"^ {{4,}}(cgdb {command}.*)", text, re.MULTILINE)
    assert examples
    for line in examples:
        follow(line, address)


def test_every_public_name_is_in_the_manual():
    text = (CHECKOUT / "docs/python.md").read_text()
    classes = tinkergraph_cgdb.Graph, tinkergraph_cgdb.Result, tinkergraph_cgdb.Server
    methods = [name for each in classes for name in vars(each) if not name.startswith("_")]
    assert [name for name in (*tinkergraph_cgdb.__all__, *methods) if f"`{name}" not in text] == []


def run_example(name):
    return subprocess.check_output([sys.executable, EXAMPLES / name], input="\n", text=True, timeout=120)


def test_the_quick_start(folder):
    assert run_example("quick_start.py").splitlines()[-3:] == [
        "  San Francisco",
        "To Akureyri: AUS > JFK > KEF > AEY",
        "Most routes: AUS JFK",
    ]


def test_the_installed_packages(folder):
    assert "For the picture, open http://127.0.0.1:" in run_example("installed_packages.py")
    with tinkergraph_cgdb.open("packages.cgdb") as graph:
        assert "yarl" in graph.query("g.V('aiohttp').out('needs').values('name')")


def test_the_command_lines_of_the_service_and_the_image(folder):
    unit = re.search(
        r"ExecStart=\S+ serve /srv/graph.cgdb(.*)", (EXAMPLES / "deploy/cgdb.service").read_text()
    )
    image = re.search(r'ENTRYPOINT .*"serve", (.*)\]', (EXAMPLES / "deploy/Dockerfile").read_text())
    for options in (unit[1], image[1].replace(",", "")):
        serve_briefly(["air.cgdb", *shlex.split(options)])
