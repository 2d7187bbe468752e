"""What a script may not do, and how it is told."""

from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tinkergraph_cgdb.errors import CgdbError, LimitExceeded, QueryTimeout, ScriptError
from tinkergraph_cgdb.gremlin.budget import Budget
from tinkergraph_cgdb.gremlin.script import parse_traversal, run_script
from tinkergraph_cgdb.gremlin.script.methods import methods
from tinkergraph_cgdb.gremlin.script.names import functions


def run(text, budget=None):
    return list(run_script(text, {}, {}, budget))


def test_a_misspelt_step_gets_a_place_a_caret_and_a_name():
    with pytest.raises(ScriptError) as caught:
        parse_traversal("g.V().\n\thas('a', 1).otuE('knows').count()\n")
    assert str(caught.value).splitlines() == [
        "Line 2, column 14: There is no step otuE(). Did you mean 'outE'?",
        "   has('a', 1).otuE('knows').count()",
        "               ^",
    ]


def test_a_long_line_is_cut_around_the_caret():
    with pytest.raises(ScriptError) as caught:
        parse_traversal("g.V()" + ".out()" * 500 + ".hasLable('a')" + ".out()" * 500)
    message, excerpt, caret = str(caught.value).splitlines()
    assert message.startswith("Line 1, column 3007:")
    assert excerpt[len(caret) - 1 :].startswith("hasLable") and len(excerpt) < 130


@pytest.mark.parametrize(
    ("text", "column", "phrase"),
    [
        ("g.V().has('a'", 14, "Expected ',' or ')', but the script ends"),
        ("g.V().has('a)", 11, "no closing '"),
        (r"g.inject('a\')", 10, "no closing '"),
        ("g.V() /* a", 7, "no closing */"),
        ("g.V().", 7, "the name of a step"),
        ("g.V() g.E()", 7, "end of the statement"),
        ("g.V().has(“a”)", 11, "found “"),
        ("g.V().count", 7, "Write count()"),
        ("g.V().in_()", 7, "Did you mean 'in'?"),
        ("g.v()", 3, "Did you mean 'V'?"),
        ("g.out()", 3, "cannot start with out()"),
        ("g.V().where(otu())", 13, "no step or function otu()"),
        ("g.V().has(name)", 11, "'name' is not defined"),
        ("g.V().is(P.gtt(1))", 12, "Did you mean 'gt'?"),
        ("g.V().is(between(1))", 10, "between() cannot take (Integer)"),
        ("g.inject(128b)", 10, "does not fit 8 bits"),
        ("g.inject(09)", 10, "not a number"),
        ("g.inject(1e999)", 10, "too large"),
        (r"g.inject('\d')", 10, r"\d is not an escape"),
        (r"g.inject('\ud83d')", 10, "surrogate"),
        ("datetime('soon')", 1, "not a date"),
        ("1 + 1 / 0", 7, "zero"),
        ("'a' < 1", 5, "Cannot compare String with Integer"),
        ("[1].collect { it.nope() }", 18, "Integer has no method nope()"),
        ('"a ${nope}"', 1, "'nope' is not defined"),
        ("null.size()", 6, "on null"),
        ("for (i in 1..3) { i }", 1, "'for' loops are not supported"),
        ("x = 1; while (true) {}", 8, "'while' loops are not supported"),
        ("def f(x) { x }", 5, "Function definitions"),
        ("class A {}", 1, "'class' is not supported"),
        ("System.exit(0)", 1, "Only Gremlin's own classes"),
        ("new File('a').text", 5, "no class File"),
        ("java.lang.Runtime.getRuntime()", 11, "no class Runtime"),
        ("'a'.execute()", 5, "no method execute()"),
        ("'a'.getClass()", 5, "no method getClass()"),
        ("'a'.__class__", 5, "no method __class__()"),
        ("g.graph.io('a')", 3, "no step graph()"),
        ("evaluate('1')", 1, "no step or function evaluate()"),
        ("1..2000000", 2, "at most 1,000,000 members"),
        ("(" * 200 + "1" + ")" * 200, 101, "nests more than 100"),
        ("!" * 5000 + "1", 101, "nests more than 100"),
        ("1" * 5000, 1, "digits"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_mistake(text, column, phrase):
    with pytest.raises(ScriptError) as caught:
        parse_traversal(text, language="gremlin-groovy")
    assert str(caught.value).startswith(f"Line 1, column {column}: ")
    assert phrase in str(caught.value)


@pytest.mark.parametrize(
    ("text", "phrase"),
    [
        ("f = { f(it) }; f(1)", "nest too deeply"),
        ("a = []; a << a; a", "holds itself"),
        ("a = [];" + "a = [a];" * 200, "nests more than 100"),
        ("t = out();" + "t = union(t, t);" * 40, "200,000 steps"),
        ("t = out();" + "t = not(t);" * 200, "nest 100 deep"),
        ("if (true) " * 200 + "1", "nests more than 100"),
        ("1;" * 600_000, "at most 1,000,000 characters"),
    ],
    ids=lambda value: value[:20],
)
def test_fixed_limits(text, phrase):
    with pytest.raises(ScriptError, match=phrase):
        run(text)


@pytest.mark.parametrize(
    "text",
    [
        "s = 'x';" + "s = s + s;" * 60,
        "s = 'x';" + 's = "$s$s";' * 60,
        "a = [1];" + "a = [a, a];" * 60,
        "a = [1];" + "a += a;" * 60,
        "p = eq(1);" + "p = p.and(p).or(p);" * 40,
        "('x' * 100000) * 100000",
        "s = 'x' * 10000; s.replace('x', s)",
        "s = 'x' * 10000; (1..10000).join(s)",
        "(1..1000).collect { 'x' * 100000 }",
        "a = []; (1..1000).each { a << 'x' * 100000 }",
        "m = [:]; (1..1000).each { m[it] = 'x' * 100000 }",
        "n = 9n;" + "n = n * n;" * 60,
    ],
    ids=lambda text: text[:30],
)
def test_large_values_are_refused_before_they_are_made(text):
    with pytest.raises(LimitExceeded, match=r"memory limit|digits"):
        run(text, Budget(memory=2**20))


def test_loops_keep_to_the_time_limit():
    with pytest.raises(QueryTimeout):
        run("r = 1..1000; r.each { r.each { r.each { r.each { it } } } }", Budget(seconds=0.05))


TOKENS = [
    *"()[]{},.:;?!+-*/%<>=\n'\"$\\", "..", "->", "?.", "*.", "<<", "==", "/*", "//", "${", "1", "2L", "0.5",
    "'a'", "x", "it", "def", "if", "else", "new", "as", "in", "return", "null", "out", "P", "int", "List",
]  # fmt: skip
VALUES = [
    "null", "true", "0", "-1", "2L", "99999999999999999999", "1.5", "NaN", "1e30m", "''", "'a😀'", "[]",
    "[1, 'a', null]", "[[1], [a: 2]]", "[a: 1]", "([1] as Set)", "(0..2)", "(2..<-1)", "{ it }",
    "{ a, b -> a }", "gt(1)", "T.id", "datetime('2020')", "P", "[a: 1].entrySet()[0]", "new Vertex(1)",
]  # fmt: skip


@settings(max_examples=300)
@given(st.lists(st.sampled_from(TOKENS), max_size=12), st.sampled_from(["", " "]))
def test_any_text_gives_results_or_a_clear_error(tokens, space):
    with suppress(CgdbError):
        run(space.join(tokens))


def test_any_call_gives_results_or_a_clear_error():
    operators = ["+", "-", "*", "/", "%", "<", "==", "<=>", "in", "<<", ".."]
    scripts = [f"({a}) {operator} ({b})" for operator in operators for a in VALUES for b in VALUES[::2]]
    scripts += [f"{name}({a})" for name in functions.by_name for a in VALUES]
    scripts += [
        f"({a}).{name}({b})" for name in methods.by_name for a in VALUES[6::3] for b in ("", "1", "{ it }")
    ]
    answered = 0
    for script in scripts:
        with suppress(CgdbError):
            run(script)
            answered += 1
    assert answered > len(scripts) / 10
