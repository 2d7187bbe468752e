from typing import NamedTuple

from tinkergraph_cgdb.cluster.streams import Workers
from tinkergraph_cgdb.cluster.versions import Version
from tinkergraph_cgdb.gremlin.bytecode import Bytecode


class Shared(NamedTuple):
    """What a step needs to hand parts of its traversal to others."""

    workers: Workers
    version: Version
    bytecode: Bytecode
