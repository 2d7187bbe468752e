"""A reader's folder, with every file that the manual's commands name, and a server in place of port 8182."""

import shutil
import subprocess
from pathlib import Path

import duckdb
import pytest

import tinkergraph_cgdb as cgdb
from tinkergraph_cgdb.formats.export import export_graph
from tinkergraph_cgdb.formats.load import open_source
from tinkergraph_cgdb.server.users import set_password

CHECKOUT = Path(__file__).parents[2]


@pytest.fixture(scope="session")
def prepared(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reader")
    shutil.copytree(CHECKOUT / "examples/air", folder / "examples/air")
    for place in (folder, folder / "export"):
        shutil.copytree(CHECKOUT / "examples/air", place, dirs_exist_ok=True)
    cgdb.build(folder / "export", folder / "air.cgdb")
    shutil.copy(folder / "air.cgdb", folder / "films.cgdb")
    with open_source([folder / "air.cgdb"]) as graph:
        export_graph(graph, folder / "routes.graphml", None, None)
    for name in ("nodes", "edges"):
        duckdb.read_csv(str(folder / f"{name}.csv")).write_parquet(str(folder / f"{name}.parquet"))
    (folder / "more/2026").mkdir(parents=True)
    duckdb.sql("SELECT 1 AS source, 2 AS target").write_parquet(str(folder / "more/2026/edges.parquet"))
    (folder / "today.csv").write_text("source,target,label\n1,12,route\n")
    (folder / "report.groovy").write_text("g.V().groupCount().by(label)")
    set_password(folder / "users.txt", "ada", "a password")
    certify = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=localhost -keyout key.pem -out chain.pem"
    subprocess.run(certify.split(), cwd=folder, check=True, capture_output=True)
    return folder


@pytest.fixture
def folder(prepared, tmp_path, monkeypatch):
    shutil.copytree(prepared, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture(scope="session")
def address():
    with cgdb.serve(scratch=True) as server:
        yield f"127.0.0.1:{server.port}"
