"""A seeded graph of any size, with skewed degrees: people know people, and buy products within zones.

At scale 1 it has a million vertices and 2.8 million edges. Ids say nothing of degree or neighbourhood.
"""

from itertools import product
from pathlib import Path

import duckdb
import numpy as np

from benchmarks.property_sizes import DataSet
from benchmarks.speed.workloads.question import Question, Workload
from benchmarks.speed.workloads.tools import REQUESTS

PEOPLE, PRODUCTS, ZONES = 800_000, 200_000, 100
KNOWS, BOUGHT = 1_600_000, 1_000_000
_SYLLABLES = ["".join(pair) for pair in product("bdfgklmnprstvz", "aeiou")]
_FILES = ("person", "product", "zone", "knows", "bought", "within")


def _generate(folder: Path, scale: int) -> None:
    random = np.random.default_rng(8)
    people, products = PEOPLE * scale, PRODUCTS * scale
    first_zone = people + products

    def skewed(count: int, among: int, power: float) -> np.ndarray:
        return random.permutation(among)[(among * random.random(count) ** power).astype(np.int64)]

    def word(column: str) -> str:
        digits = (f"{column} // {len(_SYLLABLES) ** place} % {len(_SYLLABLES)}" for place in range(3))
        return " || ".join(f"{_SYLLABLES}[1 + {digit}]" for digit in digits)

    def write(name: str, select: str, **columns: np.ndarray) -> None:
        with duckdb.connect() as database:
            database.execute("SET enable_progress_bar = false")
            database.register("drawn", columns)
            rows = database.sql(f"""SELECT {select}, '{name}' AS "~label" FROM drawn""")
            rows.write_csv(str(folder / f"{name}.csv"))

    ends = 'a AS "~from", b AS "~to"'
    write(
        "person",
        f"""id AS "~id", {word("given")} || '-' || id AS "name:string", age AS "age:int",
            {word("city")} AS "city:string" """,
        id=np.arange(people),
        given=skewed(people, 5000, 2),
        age=random.integers(18, 80, people),
        city=skewed(people, 1000, 3),
    )
    write(
        "product",
        f"""id AS "~id", {word("brand")} || ' ' || {word("model")} AS "name:string",
            cents / 100 AS "price:double" """,
        id=np.arange(people, first_zone),
        brand=skewed(products, 20_000, 2),
        model=random.integers(0, len(_SYLLABLES) ** 3, products),
        cents=100 + (50_000 * random.random(products) ** 3).astype(np.int64),
    )
    write("zone", """id AS "~id", 'zone-' || id AS "name:string" """, id=first_zone + np.arange(ZONES))
    write("knows", ends, a=skewed(KNOWS * scale, people, 1.5), b=skewed(KNOWS * scale, people, 2))
    write(
        "bought",
        f'{ends}, stars AS "stars:int"',
        a=skewed(BOUGHT * scale, people, 2),
        b=people + skewed(BOUGHT * scale, products, 3),
        stars=random.integers(1, 6, BOUGHT * scale),
    )
    write("within", ends, a=np.arange(people, first_zone), b=first_zone + skewed(products, ZONES, 2))


def tables(_: Path, folder: Path, scale: int = 1) -> DataSet:
    paths = [folder / f"{name}.csv" for name in _FILES]
    if not paths[-1].exists():
        _generate(folder, scale)
    person, products, zone, knows, bought, within = (f"FROM read_csv('{path}')" for path in paths)
    named, ends = 'SELECT "~id" AS id, "name:string" AS name', 'SELECT "~from", "~to"'
    vertices = {
        "person": f'{named}, "age:int"::INTEGER AS age, "city:string" AS city {person}',
        "product": f'{named}, "price:double" AS price {products}',
        "zone": f"{named} {zone}",
    }
    edges = {
        ("person", "knows", "person"): f"{ends} {knows}",
        ("person", "bought", "product"): f'{ends}, "stars:int"::INTEGER AS stars {bought}',
        ("product", "within", "zone"): f"{ends} {within}",
    }
    return DataSet(paths, vertices, edges)


_BUYERS = "g.V().hasLabel('person').where(out('bought').count().is(between(10, 30)))"
_KEEN = "g.V().hasLabel('person').where(out('bought').count().is(gte(40))).id()"
_AGES = "g.V().hasLabel('person').values('age').is(between(25, 65)).dedup()"
_PEERS = "g.V($x).out('bought').in('bought')"
_A = "MATCH (a:person {id: $x})"
_BOUGHT = "-[:person_bought_product]->"
_KNOWS = "-[:person_knows_person]->"
_B = f"{_A}{_BOUGHT}()<-[:person_bought_product]-(b)"

QUESTIONS = (
    Question("by id", "g.V($x).valueMap()", f"{_A} RETURN a.name, a.age, a.city", heavy=False),
    Question(
        "by value",
        "g.V().has('person', 'name', $x).values('city')",
        "MATCH (a:person {name: $x}) RETURN a.city",
        heavy=False,
        parameters=f"{_BUYERS}.values('name')",
    ),
    Question(
        "one hop", "g.V($x).out('bought').values('name')", f"{_A}{_BOUGHT}(b) RETURN b.name", heavy=False
    ),
    Question("degree", "g.V($x).out('bought').count()", f"{_A}{_BOUGHT}() RETURN count(*)", heavy=False),
    Question(
        "two hops, distinct",
        f"{_PEERS}.dedup().count()",
        f"{_B} RETURN count(DISTINCT b.id)",
        parameters=_KEEN,
    ),
    Question(
        "three hops, distinct",
        f"{_PEERS}.out('knows').dedup().count()",
        f"{_B} WITH DISTINCT b MATCH (b){_KNOWS}(c) RETURN count(DISTINCT c.id)",
        parameters=_KEEN,
    ),
    Question(
        "recommendation",
        f"{_PEERS}.out('bought').groupCount().by('name')"
        ".unfold().order().by(values, desc).by(keys).limit(10)",
        f"{_B}{_BOUGHT}(c) RETURN c.name AS name, count(*) AS n ORDER BY n DESC, name LIMIT 10",
        parameters=_KEEN,
    ),
    Question(
        "closure",
        "g.V($x).repeat(out('knows').dedup()).emit().hasId(neq($x)).count()",
        f"{_A}-[:person_knows_person* SHORTEST 1..100]->(b) RETURN count(*)",
        parameters="g.V().hasLabel('person').where(out('knows').count().is(gt(15))).id()",
    ),
    Question(
        "order by degree",
        "g.V().hasLabel('product').has('price', gt($x)).order().by(__.in('bought').count(), desc).by('name')"
        ".limit(10).values('name')",
        f"MATCH (){_BOUGHT}(b) WHERE b.price > $x WITH b.id AS id, b.name AS name, count(*) AS n "
        "ORDER BY n DESC, name LIMIT 10 RETURN name",
        parameters=_AGES,
    ),
    Question(
        "group by traversal",
        "g.V().hasLabel('person').has('age', gt($x)).group().by('city')"
        ".by(outE('bought').values('stars').sum())",
        "MATCH (a:person)-[r:person_bought_product]->() WHERE a.age > $x RETURN a.city, sum(r.stars)",
        parameters=_AGES,
    ),
    Question(
        "where(traversal)",
        "g.V().hasLabel('person').has('age', lt($x)).where(out('bought').has('price', gt(400))).count()",
        f"MATCH (a:person) WHERE a.age < $x AND EXISTS {{ MATCH (a){_BOUGHT}(b) WHERE b.price > 400 }} "
        "RETURN count(*)",
        parameters=_AGES,
    ),
    Question(
        "substring search",
        "g.V().hasLabel('product').has('name', containing($x)).count()",
        "MATCH (b:product) WHERE b.name CONTAINS $x RETURN count(*)",
        parameters="g.V().hasLabel('product').limit(1000).values('name').substring(7, 11).dedup()",
    ),
    Question(
        "simple paths",
        "g.V($x).repeat(both('knows', 'bought').simplePath()).times(3).has('age', 30).path().by('name')",
        f"{_A}-[:person_knows_person|person_bought_product]-(b)-[:person_knows_person|person_bought_product]-"
        "(c)-[:person_knows_person|person_bought_product]-(d:person {age: 30}) WHERE a.id <> b.id "
        "AND a.id <> c.id AND a.id <> d.id AND b.id <> c.id AND b.id <> d.id AND c.id <> d.id "
        "RETURN a.name, b.name, c.name, d.name",
        parameters=_KEEN,
    ),
    Question(
        "distinct strings",
        "g.V().hasLabel('person').has('age', gt($x)).values('name').dedup().count()",
        "MATCH (a:person) WHERE a.age > $x RETURN count(DISTINCT a.name)",
        parameters=_AGES,
    ),
    Question(
        "distinct paths",
        "g.V().hasLabel('person').has('age', $x).out('knows').out('knows').path().dedup().count()",
        f"MATCH (a:person){_KNOWS}(b){_KNOWS}(c) WHERE a.age = $x "
        "WITH DISTINCT a.id AS x, b.id AS y, c.id AS z RETURN count(*)",
        parameters=_AGES,
    ),
    Question(
        "group by a map",
        "g.V().hasLabel('person').has('age', gt($x)).groupCount().by(valueMap('city', 'age')).count(local)",
        "MATCH (a:person) WHERE a.age > $x WITH a.city AS city, a.age AS age, count(*) AS n RETURN count(*)",
        parameters=_AGES,
    ),
    Question(
        "30,000 value maps",
        "g.V().hasLabel('person').has('age', gt($x)).limit(30000).valueMap()",
        "MATCH (a:person) WHERE a.age > $x RETURN a.name, a.age, a.city LIMIT 30000",
        any_of_many=True,
        parameters=_AGES,
    ),
)

MARKET = Workload(
    tables,
    f"{_BUYERS}.id()",
    ("name",),
    "g.V($x).out('bought')",
    QUESTIONS + REQUESTS,
)
