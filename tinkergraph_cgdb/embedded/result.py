"""A query's results, as Python values, a table or a NetworkX graph."""

import importlib
from collections.abc import Callable, Container, Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from tinkergraph_cgdb.core.catalogue import Catalogue
from tinkergraph_cgdb.embedded.driver_values import to_driver
from tinkergraph_cgdb.errors import CgdbError
from tinkergraph_cgdb.gremlin.elements_in import elements_in
from tinkergraph_cgdb.gremlin.script.value_maps import gives_value_maps
from tinkergraph_cgdb.gremlin.string_forms import to_string
from tinkergraph_cgdb.gremlin.structure import Edge, Vertex
from tinkergraph_cgdb.gremlin.tables import Table, fields_of, tabulate

if TYPE_CHECKING:
    import networkx
    import pandas
    import pyarrow

_SHOWN = 10


class _Lists(NamedTuple):
    """Which columns hold lists follows from the query and the graph, whichever rows there are."""

    of_value_maps: bool
    multi_valued: set[str]  # keys of which some vertex has several values
    in_edges: set[str]  # keys under which some edge has a list


class Result(Sequence[Any]):
    """A sequence of the values that gremlinpython would give. It outlives the graph that it came from."""

    def __init__(self, values: list[Any], query: str | list[Any], catalogue: Callable[[], Catalogue]) -> None:
        self._values, self._query, self._catalogue = values, query, catalogue

    @cached_property
    def _converted(self) -> list[Any]:
        return to_driver(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __getitem__(self, index: Any) -> Any:
        return self._converted[index]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._converted)

    def __repr__(self) -> str:
        rest = f", and {len(self) - _SHOWN:,} more" if len(self) > _SHOWN else ""
        return f"Result([{', '.join(map(repr, to_driver(self._values[:_SHOWN])))}{rest}])"

    def to_list(self) -> list[Any]:
        return list(self._converted)

    def to_pandas(self) -> "pandas.DataFrame":
        """A row for each result. A map's keys or an element's properties are the columns."""
        library = _needed("pandas")
        names, columns = self._table()
        series = {}
        for name, column in zip(names, map(to_driver, columns), strict=True):
            kinds = set(map(type, column))
            # pandas would turn these integers into floats, and round the long ones.
            if kinds == {int, type(None)} and all(-(2**63) <= (value or 0) < 2**63 for value in column):
                series[name] = library.Series(column, dtype="Int64")
            else:
                series[name] = library.Series(
                    column, dtype=object if int in kinds and len(kinds) > 1 else None
                )
        return library.DataFrame(series)

    def to_arrow(self) -> "pyarrow.Table":
        """The same table. A column that no one Arrow type can hold comes as text."""
        library = _needed("pyarrow")
        arrays = {}
        for name, column in zip(*self._table(), strict=True):
            try:
                arrays[name] = library.array(to_driver(column))
            except (library.ArrowException, OverflowError, TypeError):
                arrays[name] = library.array(
                    [None if value is None else to_string(value) for value in column]
                )
        return library.table(arrays)

    def to_networkx(self) -> "networkx.MultiDiGraph":
        """The vertices and edges anywhere in the results. Ids are the nodes and the edges' keys."""
        graph, several = _needed("networkx").MultiDiGraph(), self._lists.multi_valued
        for element in elements_in(self._values):
            if isinstance(element, Vertex):
                graph.add_nodes_from([_with_attributes(element, several)])
                continue
            source, target = (
                _with_attributes(end, several) for end in (element.out_vertex, element.in_vertex)
            )
            graph.add_nodes_from(end for end in (source, target) if end[0] not in graph)
            graph.add_edges_from([(source[0], target[0], *_with_attributes(element))])
        return graph

    @cached_property
    def _lists(self) -> _Lists:
        catalogue = self._catalogue()
        vertex_keys, edge_keys = (
            [pair for label in labels.values() for pair in label.keys.items()]
            for labels in (catalogue.vertex_labels, catalogue.edge_labels)
        )
        return _Lists(
            gives_value_maps(self._query),
            {key for key, held in vertex_keys if held.values > held.elements},
            {key for key, held in edge_keys if "List" in held.types},
        )

    def __getstate__(self) -> dict[str, Any]:
        """Without the graph."""
        return {"_values": self._values, "_lists": self._lists}

    def _table(self) -> Table:
        of_value_maps, multi_valued, in_edges = self._lists
        if of_value_maps:  # an edge's values are not wrapped, so a list there is the value itself
            return tabulate(self._values, True, multi_valued | in_edges)
        are_edges = all(type(value) is Edge for value in self._values)
        return tabulate(self._values, False, () if are_edges else multi_valued)


def _with_attributes(element: Vertex | Edge, listed: Container[str] = ()) -> tuple[Any, dict[str, Any]]:
    fields = {
        key: found[0] if len(found) == 1 and key not in listed else found
        for key, found in fields_of(element)
        if type(key) is str
    }
    id_, *values = to_driver([element.id, *fields.values()])
    return id_, {
        "~label" if "label" in fields else "label": element.label,
        **dict(zip(fields, values, strict=True)),
    }


def _needed(name: str) -> Any:
    try:
        return importlib.import_module(name)
    except ModuleNotFoundError:
        raise CgdbError(f"This needs {name}. Install it with `pip install {name}`") from None
