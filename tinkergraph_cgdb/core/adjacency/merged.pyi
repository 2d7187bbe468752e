from tinkergraph_cgdb.core.adjacency.lists import Lists

class MergedLists(Lists):
    def __init__(self, left: Lists, right: Lists) -> None: ...
