"""What a command loads before it is of use."""

import os
import re
import subprocess
import sys

import pytest

import tinkergraph_cgdb as cgdb
from tests.support.raw_client import post
from tests.support.server import Server

LIBRARIES = (
    "duckdb gremlin_python importlib.metadata networkx prometheus_client prompt_toolkit pydivsufsort "
    "python_calamine ray regex rich webencodings"
)
OURS = "core.build core.ordering embedded formats.documents formats.export formats.tables"


async def test_a_file_is_served_without_what_only_other_work_needs(tmp_path):
    (tmp_path / "edges.csv").write_text("source,target\n1,2\n")
    cgdb.build(tmp_path / "edges.csv", tmp_path / "graph.cgdb")
    with Server(tmp_path / "graph.cgdb", program=("-X", "importtime", "-m", "tinkergraph_cgdb")) as server:
        status, _ = await post(server, "g.V(1).out().count()")
        imported = set(re.findall(r"^import time:.*\| +(\S+)$", server.log, re.MULTILINE))
    assert status == 200
    assert {"numpy", "tinkergraph_cgdb.core.graph"} <= imported
    assert imported.isdisjoint([*LIBRARIES.split(), *(f"tinkergraph_cgdb.{name}" for name in OURS.split())])


@pytest.mark.parametrize("certificates", [None, "roots.pem"])
def test_importing_a_command_leaves_the_certificates_and_the_collector_as_they_were(certificates):
    code = """
import gc, os
from tinkergraph_cgdb.cli.starting import import_command
import_command("serve")
print(os.environ.get("SSL_CERT_FILE"), gc.isenabled())
"""
    environment = {name: value for name, value in os.environ.items() if name != "SSL_CERT_FILE"}
    environment |= {"SSL_CERT_FILE": certificates} if certificates else {}
    printed = subprocess.check_output([sys.executable, "-c", code], text=True, env=environment)
    assert printed == f"{certificates} True\n"
