"""A generated graph of any size whose answers follow from arithmetic.

Person i is named `person-i` and knows four others. Products are a tenth as many, and three zones with three
edges are the rare labels that a scan would reach last.
"""

import subprocess
import sys
from pathlib import Path

import duckdb

_STRIDES = (1, 7, 331, 7919)


def friends_of(person, people):
    return sorted((person * stride + 1) % people for stride in _STRIDES)


def build_shop_graph(people: int, folder: Path) -> Path:
    products = people // 10
    first_zone = people + products
    edge = '{} AS "~from", {} AS "~to", \'{}\' AS "~label"'.format
    tables = {
        "people": f"""SELECT range AS "~id", 'person' AS "~label", 'person-' || range AS "name:string",
            18 + range % 60 AS "age:int", 'city-' || range % 997 AS "city:string" FROM range({people})""",
        "products": f"""SELECT {people} + range AS "~id", 'product' AS "~label",
            'product-' || range AS "name:string", range % 500 / 4 AS "price:double" FROM range({products})""",
        "zones": f"""SELECT {first_zone} + range AS "~id", 'zone' AS "~label" FROM range(3)""",
        "knows": f"""SELECT {edge("range", f"(range * stride + 1) % {people}", "knows")}
            FROM range({people}), unnest({list(_STRIDES)}) AS strides(stride)""",
        "bought": f"""SELECT {edge("range", f"{people} + range * range % {products}", "bought")},
            1 + range % 5 AS "stars:int" FROM range({people})""",
        "within": f"""SELECT {edge(f"{first_zone} - 1 - range", f"{first_zone} + range", "within")}
            FROM range(3)""",
    }
    sources = [folder / f"{name}.csv" for name in tables]
    for source, query in zip(sources, tables.values(), strict=True):
        duckdb.sql(query).write_csv(str(source))
    path = folder / f"shop-{people}.cgdb"
    subprocess.run(
        [sys.executable, "-m", "tinkergraph_cgdb", "build", *sources, "-o", path],
        check=True,
        stdout=sys.stderr,
    )
    return path
