from tinkergraph_cgdb.server.wire.writer cimport Rows, Writer

ctypedef Rows (*RowsOf)(Writer writer, object column, object graph, object budget)

cdef Rows of_collections(Writer writer, column, graph, budget, RowsOf rows_of)
cdef Rows of_mixed(Writer writer, column, graph, budget, RowsOf rows_of)
