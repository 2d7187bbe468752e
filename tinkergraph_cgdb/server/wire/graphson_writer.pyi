from tinkergraph_cgdb.server.wire import writer
from tinkergraph_cgdb.server.wire.graphson_types import Dialect

class Writer(writer.Writer):
    def __init__(self, dialect: Dialect, with_properties: bool = True) -> None: ...
