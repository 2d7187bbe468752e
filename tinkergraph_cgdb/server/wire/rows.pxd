from tinkergraph_cgdb.server.wire.writer cimport Rows, Writer


cdef Rows rows_of(Writer writer, column, graph, budget)
