import re
import shlex
from contextlib import chdir

import pytest
from click.testing import CliRunner

import tinkergraph_cgdb
from tests.support.contents import contents
from tinkergraph_cgdb.cli.build import command
from tinkergraph_cgdb.cli.query import command as query_command
from tinkergraph_cgdb.errors import InputError


class Workbench:
    """Writes files into a fresh folder, and builds a graph from them."""

    def __init__(self, folder):
        self.folder = folder
        self.output = folder / "graph.cgdb"
        self.summary = None

    def write(self, name, content):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def build(self, sources, **options):
        self.summary = tinkergraph_cgdb.build(sources, self.output, **options)
        return contents(self.output)

    def load(self, *files, **options):
        """Each file is its content, or (name, content). The default name gives no hint of the format."""
        named = [file if isinstance(file, tuple) else (f"input{n}", file) for n, file in enumerate(files, 1)]
        return self.build([self.write(*file) for file in named], **options)

    def refusal(self, *files, **options):
        with pytest.raises(InputError) as caught:
            self.load(*files, **options)
        return str(caught.value).replace(f"{self.folder}/", "")

    def advised(self, *files):
        """The build must stop. Gives the graph that comes of doing what it says."""
        message = self.refusal(*files)
        names = [file[0] if isinstance(file, tuple) else f"input{n}" for n, file in enumerate(files, 1)]
        return self.following(message, [self.folder / name for name in names])

    def following(self, message, sources, words=()):
        """Takes the first advice, and again if the build stops again."""
        option = re.search(r"use ((--[a-z-]+( ('[^']*'|\"'\"|(?!--|\()[^ ]+))? ?)+)", message)
        has_mapping = "graph.toml" in message
        if has_mapping and not option:
            with chdir(self.folder):
                return self.build(
                    self.write("graph.toml", message[re.search(r"\n(\[\[|# )", message).start() :])
                )
        words = [*words, *shlex.split(re.sub(r"(?<=\S)\.? ?$", "", option[1]))]
        options = command.make_context("build", ["source", "-o", "out", *words]).params
        del options["sources"], options["output"]
        try:
            return self.build(sources, **options)
        except InputError as error:
            assert str(error) != message
            return self.following(str(error), sources, words)

    def from_results(self, path, queries, form):
        if form == "csv":
            runs = [
                CliRunner().invoke(query_command, [str(path), query, "--format", form]) for query in queries
            ]
            return self.load(*(run.stdout_bytes for run in runs))
        with tinkergraph_cgdb.open(path) as graph:
            frames = [getattr(graph.query(query), form)() for query in queries]
        return self.build(frames)

    def column(self, *cells, header="x", delimiter=",", **options):
        rows = [f"id{delimiter}{header}", *(f"{n}{delimiter}{cell}" for n, cell in enumerate(cells))]
        vertices = self.load("\n".join(rows), **options).vertices
        return [vertices[n][1].get("x") for n in range(len(cells))]

    @property
    def said(self):
        return str(self.summary)


@pytest.fixture
def bench(tmp_path):
    return Workbench(tmp_path)


@pytest.fixture
def small_blocks(monkeypatch):
    """So that a small file crosses many boundaries between blocks."""
    monkeypatch.setattr("tinkergraph_cgdb.formats.files.BLOCK_BYTES", 300)
    monkeypatch.setattr("tinkergraph_cgdb.formats.tables.delimited._LARGEST_CHUNK", 300)
