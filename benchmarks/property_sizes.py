"""The size of property graphs, beside Ladybug's file and gzip of the sources.

make benchmark-property_sizes ARGS="[DATA_FOLDER] [--keep FOLDER]"
"""

import argparse
import csv
import gzip
import statistics
import tempfile
import zlib
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

import duckdb

from benchmarks.library_graph import definitions
from tinkergraph_cgdb.core.build import BuildOptions
from tinkergraph_cgdb.formats.load import load_sources

LADYBUG_TYPES = {"BIGINT": "INT64", "INTEGER": "INT32", "VARCHAR": "STRING", "DOUBLE": "DOUBLE"}
HEADER_TYPES = {"BIGINT": "long", "INTEGER": "int", "VARCHAR": "string", "DOUBLE": "double"}


@dataclass
class DataSet:
    originals: list[Path]  # what gzip is given
    vertices: dict[str, str]  # a query for each label, with the id first
    edges: dict[tuple[str, str, str], str]  # and for each (from, label, to), with the two ends first
    loads_as_it_is: bool = True


def air_routes(data, _):
    nodes, edges = (data / "air-routes" / f"air-routes-latest-{part}.csv" for part in ("nodes", "edges"))
    header = nodes.read_text().splitlines()[0].split(",")
    types = {"int": "INTEGER", "double": "DOUBLE", "string": "VARCHAR"}
    typed = {name.split(":")[0]: f'"{name}"::{types[name.split(":")[1]]}' for name in header[2:]}
    keys = {
        "airport": list(typed)[:-2],
        "country": ["type", "code", "desc"],
        "continent": ["type", "code", "desc"],
        "version": ["type", "code", "desc", "author", "date"],
    }
    vertices = {
        label: f"""SELECT "~id" AS id, {", ".join(f'{typed[key]} AS "{key}"' for key in names)}
                   FROM read_csv('{nodes}') WHERE "~label" = '{label}'"""
        for label, names in keys.items()
    }
    ends = f"""FROM read_csv('{edges}') SELECT "~from", "~to", "~id"::INTEGER AS id"""
    tables = {
        ("airport", "route", "airport"): f"""{ends}, "dist:int"::INTEGER AS dist WHERE "~label" = 'route'"""
    }
    for label in ("country", "continent"):
        tables[label, "contains", "airport"] = f'{ends} WHERE "~from" IN (SELECT id FROM ({vertices[label]}))'
    return DataSet([nodes, edges], vertices, tables)


def ldbc(folder):
    def read(data, _):
        paths = sorted((data / folder).glob("*.csv.gz"))
        tables = {
            tuple(path.name.split("_")[:-2]): f"FROM read_csv('{path}', delim='|', quote='')"
            for path in paths
        }
        vertices = {name[0]: query for name, query in tables.items() if len(name) == 1}
        return DataSet(paths, vertices, {name: query for name, query in tables.items() if len(name) == 3})

    return read


def openflights(data, _):
    paths = [data / "openflights" / f"{name}.dat.gz" for name in ("airports", "airlines", "routes")]
    names = (
        "id name city country iata icao lat lon altitude utc dst zone kind origin",
        "id name alias iata icao callsign country active",
        "airline airline_id from_code from_id to_code to_id codeshare stops aircraft",
    )
    airports, airlines, routes = (
        f"""FROM read_csv('{path}', header=false, names={columns.split()}, nullstr=['\\N', ''],
            sample_size=-1, auto_type_candidates=['BIGINT', 'DOUBLE', 'VARCHAR'])"""
        for path, columns in zip(paths, names, strict=True)
    )
    known = f"(SELECT id {airports})"
    routes = f"""SELECT from_id, to_id, * EXCLUDE (from_id, to_id) {routes}
                 WHERE from_id IN {known} AND to_id IN {known}"""
    return DataSet(
        paths, {"airport": airports, "airline": airlines}, {("airport", "route", "airport"): routes}, False
    )


def movielens(data, _):
    paths = [data / "movielens-small" / f"{name}.csv.gz" for name in ("movies", "links", "ratings", "tags")]
    movies, links, ratings, tags = (f"read_csv('{path}', sample_size=-1)" for path in paths)
    vertices = {
        "movie": f"""SELECT movieId AS id, * EXCLUDE (movieId)
                     FROM {movies} m JOIN {links} l USING (movieId) ORDER BY id""",
        "viewer": f"SELECT DISTINCT userId AS id FROM {ratings} ORDER BY id",
    }
    edges = {("viewer", "rated", "movie"): f"FROM {ratings}", ("viewer", "tagged", "movie"): f"FROM {tags}"}
    return DataSet(paths, vertices, edges, False)


def python_library(_, folder):
    library = list(definitions())
    nodes, edges = folder / "nodes.csv", folder / "edges.csv"
    with nodes.open("w", newline="", encoding="utf-8", errors="replace") as file:
        rows = ((item.name, item.label, item.line, item.signature, item.doc) for item in library)
        csv.writer(file).writerows([("~id", "~label", "line:int", "signature:string", "doc:string"), *rows])
    with edges.open("w", newline="", encoding="utf-8") as file:
        rows = ((item.parent, item.name, "defines") for item in library if item.parent)
        csv.writer(file).writerows([("~from", "~to", "~label"), *rows])
    vertices = f"""SELECT "~id" AS id, "~label" AS kind, "line:int"::INTEGER AS line,
                   "signature:string" AS signature, "doc:string" AS doc FROM read_csv('{nodes}')"""
    defines = f"""SELECT "~from", "~to" FROM read_csv('{edges}')"""
    return DataSet(
        [nodes, edges], {"definition": vertices}, {("definition", "defines", "definition"): defines}
    )


DATA_SETS = {
    "air-routes": air_routes,
    "LDBC small": ldbc("ldbc-snb-small"),
    "LDBC SF0.1, without message text": ldbc("ldbc-snb-sf0.1"),
    "OpenFlights": openflights,
    "MovieLens small": movielens,
    "Python's library": python_library,
}


def columns_of(query):
    table = duckdb.sql(query)
    return list(zip(table.columns, map(str, table.types), strict=True))


def write_with_headers(data_set, folder):
    """As neo4j-admin takes them, since ids are unique only within a label."""
    tables = [(query, [f"id:ID({label})"], label, ":LABEL") for label, query in data_set.vertices.items()]
    for (source, label, target), query in data_set.edges.items():
        tables.append((query, [f":START_ID({source})", f":END_ID({target})"], label, ":TYPE"))
    for query, keys, label, label_header in tables:
        columns = columns_of(query)
        headers = keys + [f"{name}:{HEADER_TYPES[kind]}" for name, kind in columns[len(keys) :]]
        renamed = ", ".join(
            f'"{name}" AS "{header}"' for (name, _), header in zip(columns, headers, strict=True)
        )
        path = folder / f"{label}.csv"
        duckdb.sql(f"""SELECT {renamed}, '{label}' AS "{label_header}" FROM ({query})""").write_csv(str(path))
        yield path


def ladybug_size(data_set, folder):
    import ladybug

    path, parquet = folder / "graph.lbug", folder / "table.parquet"
    path.unlink(missing_ok=True)
    database = ladybug.Database(str(path), buffer_pool_size=1 << 30, max_num_threads=1)
    connection = ladybug.Connection(database)

    def load(kind, name, query, first_columns, last_columns, skipped):
        columns = [f"`{key}` {LADYBUG_TYPES[sql_type]}" for key, sql_type in columns_of(query)[skipped:]]
        connection.execute(
            f"CREATE {kind} TABLE `{name}`({', '.join(first_columns + columns + last_columns)})"
        )
        duckdb.sql(query).write_parquet(str(parquet))
        connection.execute(f"COPY `{name}` FROM '{parquet}'")

    for label, query in data_set.vertices.items():
        load("NODE", label, query, [], ["PRIMARY KEY(id)"], 0)
    for (source, label, target), query in data_set.edges.items():
        load("REL", f"{source}_{label}_{target}", query, [f"FROM `{source}` TO `{target}`"], [], 2)
    connection.execute("CHECKPOINT")
    connection.close()
    database.close()
    return path.stat().st_size


def gzip_size(path):
    content = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
    return len(zlib.compress(content, 9, wbits=31))


def measure(data_set, folder):
    sources = data_set.originals if data_set.loads_as_it_is else list(write_with_headers(data_set, folder))
    sizes = {"gzip": sum(map(gzip_size, data_set.originals))}
    for goal in ("balanced", "size"):
        load_sources(sources, folder / f"{goal}.cgdb", BuildOptions(optimize=goal))
        sizes[goal] = (folder / f"{goal}.cgdb").stat().st_size
    sizes["ladybug"] = ladybug_size(data_set, folder) if find_spec("ladybug") else float("nan")
    return sizes


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", nargs="?", type=Path, default=Path("../shared/data"))
    parser.add_argument("--keep", type=Path, help="a folder in which to leave the built files")
    arguments = parser.parse_args()
    print("| graph, in kB | Ladybug | gzip | `balanced` | `size` | `balanced` to Ladybug | `size` to gzip |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    ratios = []
    with tempfile.TemporaryDirectory() as scratch:
        for number, (name, read) in enumerate(DATA_SETS.items()):
            folder = (arguments.keep or Path(scratch)) / str(number)
            folder.mkdir(parents=True, exist_ok=True)
            sizes = measure(read(arguments.data, folder), folder)
            ratios.append((sizes["balanced"] / sizes["ladybug"], sizes["size"] / sizes["gzip"]))
            cells = [f"{sizes[key] / 1000:,.0f}" for key in ("ladybug", "gzip", "balanced", "size")]
            print(f"| {name} | {' | '.join(cells)} | {ratios[-1][0]:.3f} | {ratios[-1][1]:.2f} |", flush=True)
    to_ladybug, to_gzip = (statistics.geometric_mean(column) for column in zip(*ratios, strict=True))
    print(f"| geometric mean | | | | | {to_ladybug:.3f} | {to_gzip:.2f} |")


if __name__ == "__main__":
    main()
