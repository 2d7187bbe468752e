"""What `build` and `export` do beside a graph that takes writes."""

import gzip
import shutil

import pytest
from click.testing import CliRunner

from tests.support.writing import ask, read, sample_file
from tinkergraph_cgdb import build
from tinkergraph_cgdb.cli.main import cgdb
from tinkergraph_cgdb.core.overlay.store import Store
from tinkergraph_cgdb.errors import InputError


@pytest.mark.parametrize("compacts", [False, True])
def test_rows_that_a_build_adds_take_no_id_of_what_was_dropped(tmp_path, compacts):
    path, ids = sample_file(tmp_path), "[g.E().id().toSet(), g.V().properties().id().toSet()]"
    with Store.open(path) as store:
        ask(store, "g.inject(1..9).unfold().addV('gone').property('n', 1).addE('gone').to(V(1))")
        given = ask(store, ids)
        ask(store, "g.V().hasLabel('gone').drop()")
        kept = ask(store, ids)
        if compacts:
            store.compact()
    (tmp_path / "nodes.csv").write_text("~id,~label,name\n100,person,kim\n")
    (tmp_path / "edges.csv").write_text("~from,~to,~label\n100,1,knows\n")
    build([path, tmp_path / "nodes.csv", tmp_path / "edges.csv"], tmp_path / "more.cgdb")
    for before, left, after in zip(given, kept, read(tmp_path / "more.cgdb", ids), strict=True):
        [new] = set(after) - set(left)
        assert new > max(before)


@pytest.mark.parametrize(
    "command",
    [
        "export other.cgdb -o graph.cgdb --format graphml",
        "export other.cgdb -o link --format graphson",
        "export graph.cgdb -o other.cgdb --format graphml",
        "export graph.cgdb -o graph.cgdb.log --format graphml",
        "export graph.cgdb -o graph.cgdb.lock --format graphml",
        "export graph.cgdb -o other.cgdb.log --format csv",
        "build graph.cgdb -o other.cgdb.log",
        "export tables -o tables",
        "export tables/nodes-* -o tables",
        "export documents -o documents/one.graphml",
        "export documents/*.graphml -o documents/one.graphml",
        "export mapping.toml -o people.csv --format graphml",
    ],
)
def test_no_output_destroys_a_graph_its_log_or_the_source(tmp_path, monkeypatch, command):
    def run(line):
        return CliRunner().invoke(cgdb, line.split()).exception

    def files():
        return {path: path.is_file() and path.read_bytes() for path in tmp_path.rglob("*")}

    monkeypatch.chdir(tmp_path)
    build(path := sample_file(tmp_path), "other.cgdb")
    (tmp_path / "link").symlink_to(path)
    (tmp_path / "people.csv").write_text("name,age\nada,36\n")
    (tmp_path / "mapping.toml").write_text('[[vertices]]\nfile = "people.csv"\nid = "name"\n')
    (tmp_path / "documents").mkdir()
    for output in 2 * ["tables", "documents/one.graphml"]:  # an earlier export is replaced
        assert run(f"export graph.cgdb -o {output}") is None
    with Store.open(path) as store:
        ask(store, "g.addV('new')")
    before = files()
    assert "Name another output" in str(run(command))
    assert files() == before


@pytest.mark.parametrize("was_there", [False, True])
def test_a_build_does_not_replace_a_file_that_was_written_to_while_it_ran(tmp_path, was_there):
    def write(*_):
        if not (tmp_path / "graph.cgdb.log").exists():
            (tmp_path / "graph.cgdb.lock").unlink(missing_ok=True)
            with Store.open(sample_file(tmp_path)) as store:
                ask(store, "g.addV('new')")

    if was_there:
        sample_file(tmp_path)
    (tmp_path / "people.csv").write_text("id,name\n1,kim\n")
    with pytest.raises(InputError, match=r"would lose|lock was removed"):
        build(tmp_path / "people.csv", tmp_path / "graph.cgdb", progress=write)
    assert read(tmp_path / "graph.cgdb", "g.V().count()") == [7]


@pytest.mark.parametrize("packing", ["tar", "zip", "graph.cgdb", "graph.cgdb*"])
def test_a_packed_graph_is_not_read_without_the_writes_in_its_log(tmp_path, packing):
    def packed(folder):
        if packing in ("tar", "zip"):
            return f"{shutil.make_archive(str(folder), packing, folder)}/graph.cgdb"
        for file in list(folder.glob(packing)):
            file.with_name(f"{file.name}.gz").write_bytes(gzip.compress(file.read_bytes()))
            file.unlink()
        return folder / "graph.cgdb.gz"

    for name in ("unwritten", "written"):
        (tmp_path / name).mkdir()
        path = sample_file(tmp_path / name)
    with Store.open(path) as store:
        ask(store, "g.addV('new')")
    build(packed(tmp_path / "unwritten"), tmp_path / "restored.cgdb")
    with pytest.raises(InputError, match="Unpack both"):
        build(packed(tmp_path / "written"), tmp_path / "restored.cgdb")
