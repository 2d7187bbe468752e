from tinkergraph_cgdb.core.columns.run import Run
from tinkergraph_cgdb.core.reader import Between, HasText, OneOf
from tinkergraph_cgdb.core.vectors import Indexes

def search_run(run: Run, wanted: OneOf | Between | HasText, most: int) -> Indexes | None: ...
