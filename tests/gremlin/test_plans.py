"""What each rewrite makes of a traversal, as explain() and profile() show it."""

import re
from pathlib import Path

import pytest

from tests.support.graphs import graph_from, graph_of
from tests.support.gremlin import run, show
from tinkergraph_cgdb.core.values import Float
from tinkergraph_cgdb.errors import QueryError
from tinkergraph_cgdb.formats.sample import modern
from tinkergraph_cgdb.gremlin.bytecode import Bytecode, Instruction, Strategy
from tinkergraph_cgdb.gremlin.engine import Settings, execute, explain
from tinkergraph_cgdb.gremlin.planner.shapes import plan_with_parameters
from tinkergraph_cgdb.gremlin.script import parse_traversal
from tinkergraph_cgdb.gremlin.steps import step_names

MODERN = graph_from(modern())


@pytest.mark.parametrize(
    ("gremlin", "plan"),
    [
        ("g.V(1).as('a').out()", "Scan Hop"),
        ("g.V(1).as('a').out().path()", "Scan Label Hop Paths"),
        ("g.V(1).filter(and(has('age'), has('name')))", "Scan Has Has"),
        ("g.V(1).where(out())", "Scan HasNeighbour"),
        ("g.V(1).outE().inV()", "Scan Hop"),
        ("g.V(1).outE().inV().path()", "Scan Hop Paths"),
        ("g.V(1).outE().as('e').inV().path()", "Scan Hop Label EdgeEnd Paths"),
        ("g.V(1).out().count()", "Scan WeighByDegree Count"),
        ("g.V(1).repeat(out()).times(3)", "Scan Hop Hop Merge Hop"),
        ("g.V(1).repeat(out().dedup()).times(3)", "Scan Repeat"),
        ("g.V().out().out().limit(1)", "Scan Hop Hop Range"),
        ("g.V().order().by('name').out().out()", "Scan Sort Hop Hop"),
        ("g.V().order().by('name').valueMap().limit(2)", "Scan Sort Range PropertyMap"),
        ("g.V().has('age').hasLabel('person')", "Scan Has"),
        ("g.V().hasLabel('person').count()", "ScanCatalogue Count"),
        ("g.V().both('knows').count()", "ScanCatalogue FromBothEnds Count"),
        ("g.E().groupCount().by(label)", "ScanCatalogue Group"),
        ("g.E().groupCount().by('weight')", "Scan Group"),
        ("g.V(1).properties('name').value()", "Scan Values"),
        ("g.V(1).properties('name').value().path()", "Scan Properties Token Paths"),
        ("g.V(1).properties().key()", "Scan KeysOfProperties"),
        ("g.V(1).path().count(local)", "Scan PathLength"),
        ("g.V(1).path().count(local).simplePath()", "Scan Paths CountLocal PathFilter"),
        ("g.V(1).properties().count()", "Scan WeighByProperties Count"),
        ("g.V(1).coalesce(values('age'), constant(0))", "Scan ValuesOrDefault"),
        ("g.V(1).choose(out(), constant(1), constant(0))", "Scan EitherConstant"),
        ("g.V(1).out().out().has('age')", "Scan Hop Hop Merge Remembered"),
        ("g.V(1).out().simplePath().hasLabel('a')", "Scan Hop HasLabel PathFilter"),
        (
            "g.V().as('a').out().where(neq('a')).groupCount()",
            "Scan Label Hop Merge WherePredicate ForgetLabels Merge Group",
        ),
        ("g.E().project('k').by(properties().key().dedup().fold()).dedup()", "IfKeysAreEverywhere"),
        ("g.V().properties().key().dedup()", "ScanCatalogue KeysOfLabel Dedup"),
    ],
)
def test_rewritten_steps(gremlin, plan):
    final = explain(MODERN, parse_traversal(gremlin)).final
    assert " ".join(step.partition("(")[0] for step in final) == plan


@pytest.mark.parametrize(
    ("gremlin", "first_step"),
    [
        ("g.V().hasLabel('person').range(2, 3)", "Scan(vertex, labels=[person], skip=2)"),
        ("g.V().has('name', 'lop')", "Scan(vertex, lookups=[[[name, OneOf(values=('lop',))]]])"),
        ("g.V().bothE('knows').limit(1)", "Scan(edge, labels=[knows])"),
        ("g.E().group().by(label).by(limit(7).fold())", "Scan(edge, per_label=7)"),
    ],
)
def test_narrowed_scans(gremlin, first_step):
    assert explain(MODERN, parse_traversal(gremlin)).final[0] == first_step


@pytest.mark.parametrize("by", ["values, desc", "select(keys).id()"])
def test_a_group_keeps_only_the_top(by):
    local = parse_traversal(f"g.V().groupCount().order(local).by({by}).limit(local, 2)")
    assert "keep=2" in explain(MODERN, local).final[1]
    unfolded = parse_traversal(f"g.V().groupCount().unfold().order().by({by}).limit(2)")
    _, group, sort, _ = explain(MODERN, unfolded).final
    assert "unfolded=true" in group
    assert "keep=2" in sort


def test_explain_shows_the_plan_as_written_too():
    explanation = explain(MODERN, parse_traversal("g.V().outE('knows').inV()"))
    assert explanation.original == ["Scan(vertex)", "Hop(OUT, [knows], edge)", "EdgeEnd(IN)"]
    assert explanation.final == ["Scan(vertex)", "Hop(OUT, [knows], vertex)"]


@pytest.mark.parametrize(
    "source", ["with('rewrites', false)", "withStrategies(OptionsStrategy(rewrites: false))"]
)
def test_a_traversal_can_switch_the_rewrites_off(source):
    explanation = explain(MODERN, parse_traversal(f"g.{source}.V(1).outE('knows').inV().count()"))
    assert explanation.final == explanation.original
    plans = [
        plan_with_parameters(parse_traversal(f"{g}.V(1).outE().inV()"))[0] for g in ("g", f"g.{source}", "g")
    ]
    assert [len(plan.root.steps) for plan in plans] == [2, 3, 2]
    for start, count in (1, 2), (4, 0):
        assert run(MODERN, f"g.{source}.V({start}).outE('knows').inV().count()") == [count]
    with pytest.raises(QueryError, match="true or false"):
        run(MODERN, f"g.{source.replace('false', '0')}.V()")


def test_a_kept_plan_has_its_own_sack():
    for sack, expected in [
        ("1", "1"),
        ("1L", "1L"),
        ("2", "2"),
        ("[1]", "[1]"),
        ("[2]", "[2]"),
        ("1, sum", "3"),
    ]:
        gremlin = f"g.withSack({sack}).V().out('created').has('name', 'lop').barrier().sack().limit(1)"
        assert list(map(show, run(MODERN, gremlin))) == [expected]


def test_profile_counts_the_rows_of_each_step_and_its_children():
    (profile,) = run(MODERN, "g.V().hasLabel('person').map(out().values('age')).profile()")
    assert [step.counts["elementCount"] for step in profile.metrics] == [4, 1]
    assert [step.counts["elementCount"] for step in profile.metrics[1].nested] == [6, 2]
    assert profile.nanoseconds == sum(step.nanoseconds for step in profile.metrics) > 0
    assert sum(step.annotations["percentDur"] for step in profile.metrics) == pytest.approx(100)


def test_profile_as_a_side_effect():
    (profile,) = run(MODERN, "g.V().out('knows').profile('p').cap('p')")
    assert [step.counts["traverserCount"] for step in profile.metrics[:2]] == [6, 2]


def test_an_unknown_step_is_named_with_the_nearest():
    with pytest.raises(QueryError, match=r"Unknown step outt\(\)\. Did you mean out\(\)"):
        next(execute(MODERN, Bytecode((Instruction("V"), Instruction("outt")))))


def test_an_unknown_strategy_is_refused_since_it_might_filter():
    sources = (Instruction("withStrategies", (Strategy("TenantStrategy"),)),)
    with pytest.raises(QueryError, match="TenantStrategy"):
        next(execute(MODERN, Bytecode((Instruction("V"),), sources)))


def test_the_manual_lists_every_step():
    manual = (Path(__file__).parents[2] / "docs/gremlin.md").read_text(encoding="utf-8")
    assert step_names() - set(re.findall(r"`(\w+)`", manual)) == set()


def test_a_kept_plan_takes_each_run_s_own_values():
    asked = "g.V({}).out().where(__.in().has('name', {})).has('name', neq({})).count()"
    assert run(MODERN, asked.format(1, "'marko'", "'lop'")) == [2]
    assert run(MODERN, asked.format(1, "'peter'", "'lop'")) == [0]
    assert run(MODERN, asked.format(4, "'marko'", "'josh'")) == [1]
    ages = [run(MODERN, f"g.V().has('age', {age}).id()") for age in ("29", "27L", "'29'", "32.0", "true")]
    assert ages == [[1], [2], [], [4], []]


@pytest.mark.parametrize(
    ("asked", "values"),
    [
        ("g.V().has('age', gt({})).id()", ["26", "29", "29L", "32L", "28.5", "31.5", "'a'", "'b'", "NaN"]),
        ("g.V().has('age', between({})).id()", ["27, 30", "27, 33", "30, 36", "1, 'a'", "2, 'b'"]),
        (
            "g.V().has('name', within({})).id()",
            ["'lop', 'josh'", "'lop', 'x'", "'peter', 'marko'", "null, 1"],
        ),
        ("g.V().has('name', containing({})).id()", ["'o'", "'p'", "''", "'ar'"]),
        ("g.V().has('name', lt({})).id()", ["'m'", "'p'", "'\\uffff'"]),
        ("g.E().has('weight', {}).id()", ["0.5", "1.0", "0.4", "1", "0.0"]),
        (
            "g.V().hasId({}).id()",
            ["1", "2", "'3'", "'4'", "1, 2", "3, 9", "neq(1)", "neq(2)", "eq(5)", "eq(6)"],
        ),
        ("g.V({}).id()", ["[1, 2]", "[3, 4]", "[]", "new Vertex(1)", "new Vertex(2)"]),
        ("g.V().out().id().range({})", ["0, 1", "0, 3", "2, 4", "3, 3", "1, -1", "4, 5"]),
        ("g.V().id().skip({})", ["1", "2", "0", "4"]),
        ("g.V().order().by('name').limit({}).id()", ["1", "2", "0", "-1", "3", "2"]),
    ],
)
def test_values_that_change_become_parameters_and_give_the_same_answers(asked, values):
    for text in map(asked.format, values):
        assert sorted(run(MODERN, text)) == sorted(run(MODERN, text, settings=Settings(rewrites=False))), text


def test_an_error_shows_this_run_s_values_and_no_parameters():
    for absent in (77, 88):
        with pytest.raises(QueryError, match=rf"ids=\[{absent}\].*eq\(n{absent}\)") as raised:
            run(MODERN, f"g.V(1).label().concat(V({absent}).has('name', 'n{absent}').label())")
        assert "Parameter" not in str(raised.value)


def kept_plans(asked, *values):
    return [plan_with_parameters(parse_traversal(asked.format(value)))[0] for value in values]


def test_one_plan_serves_all_operands_and_limits_and_keeps_its_index():
    asked = "g.with('evaluationTimeout', {0}).E().has('kept', lt({0})).inV().limit({0})"
    _, second, third = kept_plans(asked, 1, 2, 3)
    assert second is third and third.root.steps[0].lookups


def test_a_bound_that_a_rewrite_reads_stays_a_literal():
    plans = kept_plans("g.V().order().by('kept').limit({})", 1, 2, 3, 2)
    assert [plan.root.steps[1].keep for plan in plans] == [1, 2, 3, 2] and plans[1] is plans[3]
    assert [plan.root.steps[0].skip for plan in kept_plans("g.E().range({}, 99)", 5, 6, 7)] == [5, 6, 7]


def test_values_that_python_calls_equal_do_not_share_a_plan():
    written = ["1", "1L", "true", "1.0", "0.0", "-0.0"]
    assert [show(run(MODERN, f"g.inject({text})")[0]) for text in written] == written


def test_an_index_finds_what_a_scan_finds_for_a_parameter():
    graph = graph_of([(n, "v", {"k": Float(2.0**24 + 2 * n)}) for n in range(3000)])
    asked = "g.V().has('k', 16777217).id()"
    assert run(graph, asked) == run(graph, asked, settings=Settings(rewrites=False)) == [0]


def test_the_top_rows_move_up_when_a_later_key_is_missing():
    graph = graph_of([(n, "v", {"a": n, **({"b": 1} if n >= 50 else {})}) for n in range(100)])
    assert run(graph, "g.V().order().by('a').by('b').limit(2).id()") == [50, 51]
