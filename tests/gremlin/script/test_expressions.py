"""Groovy's expressions and methods. Each answer is the results' string forms, as a Console shows them."""

import pytest

from tinkergraph_cgdb.errors import ScriptError
from tinkergraph_cgdb.gremlin.bytecode import Lambda
from tinkergraph_cgdb.gremlin.script import compile_lambda, run_script
from tinkergraph_cgdb.gremlin.string_forms import to_string
from tinkergraph_cgdb.gremlin.structure import Traverser

CASES = {
    "": "null",
    "''": "",
    "1+1": "2",
    "1 + 2 * 3 - 4 % 3": "6",
    "10 - 2 - 3": "5",
    "[7 / 2, 6 / 2, 7.intdiv(2), -7 % 3, 7.5 % 2]": "3.5 | 3 | 3 | -1 | 1.5",
    "[1 == 1L, 1 != 1.0d, 'a' < 'b', 2 >= 3, null == null, 1 <=> 2]":
        "true | false | true | false | true | -1",
    "[!0, ![], !'a', 1 && '', 0 || 'a', null ?: 5, 1 > 2 ? 'a' : 'b']":
        "true | true | false | false | true | 5 | b",
    "false && nope": "false",
    "'a' + 1 + [2] + null": "a1[2]null",
    'x = [n: 2]; "$x.n and ${x.n * 2}"': "2 and 4",
    "[]": None,
    "[:]": None,
    "[a: 1, b: [2]]": "a=1 | b=[2]",
    "[[1, 2], [a: 1]]": "[1, 2] | {a=1}",
    "x = [1, 2, 3, 4]; [x[0], x[-1], x[9], x[1..2], x[1..-1], x[0..<2], x[2..0]]":
        "1 | 4 | null | [2, 3] | [2, 3, 4] | [1, 2] | [3, 2, 1]",
    "[[1] + [2] + 3, [1, 2, 1L] - 1, [0] * 2, 2 in [1, 2], [a: 1] + [b: 2]]":
        "[1, 2, 3] | [2] | [0, 0] | true | {a=1, b=2}",
    "m = [:]; m.a = 1; m['b'] = 2; m.a += 5; m": "a=6 | b=2",
    "n = 0; (1..4).each { n += it }; n++; n": "11",
    "a = []; [1, 2].each { a << it * 2 }; a.add(5); a": "2 | 4 | 5",
    "(1..6).findAll { it % 2 == 0 }.collect { x -> x * x }": "4 | 16 | 36",
    "[a: 1, b: 2].collect { k, v -> k + v }": "a1 | b2",
    "[a: 1, b: 2].findAll { it.value > 1 }": "b=2",
    "[a: 2, b: 1].sort { it.value }.keySet()": "b | a",
    "[a: 2, b: 1].values()": "2 | 1",
    "[3, 1, 2].sort()": "1 | 2 | 3",
    "[3, 1, 2].sort { a, b -> b <=> a }.take(2).reverse()": "2 | 3",
    "[1, 1L, 2, 1.0d].unique()": "1 | 2",
    "x = [3, 1, 2]; [x.sum(), x.min(), x.max(), x.max { -it }, x.first(), x.last(), x.size(), x.join('-')]":
        "6 | 1 | 3 | 1 | 3 | 2 | 3 | 3-1-2",
    "[[].sum(), [].max(), [].isEmpty(), [1].contains(1), [1, [2, [3]]].flatten()]":
        "null | null | true | true | [1, 2, 3]",
    "[[1, 2].any { it > 1 }, [1, 2].every { it > 1 }, [1, 2].find { it > 1 }, [1, 2].count { it > 0 }]":
        "true | false | 2 | 2",
    "['a', 'bb', 'c'].groupBy { it.length() }": "1=[a, c] | 2=[bb]",
    "['a', 'bb', 'c'].countBy { it.length() }": "1=2 | 2=1",
    "['a', 'b'].collectEntries { [it, it * 2] }": "a=aa | b=bb",
    "[1, 2, 3].inject(10) { total, n -> total + n }": "16",
    "[['a', 'bb']*.length(), [[n: 1], [n: 2]].n, null?.size()]": "[1, 2] | [1, 2] | null",
    "s = 'Marko'; [s.toUpperCase(), s.toLowerCase(), s.contains('ark'), s.startsWith('a'), s.endsWith('o')]":
        "MARKO | marko | true | false | true",
    "s = ' a😀b '.trim(); [s.length(), s.substring(1, 3), s[0], s[-1], s.indexOf('b')]": "4 | 😀 | a | b | 3",
    "[(-2).abs(), 2.5d.round(), (-2.5d).round(), 1.256d.round(2)]": "2 | 3 | -2 | 1.26",
    "['007'.toInteger(), 2.9d.toLong(), 1.toDouble()]": "7 | 2 | 1.0",
    "[Integer.MAX_VALUE, Long.MIN_VALUE, Float.MAX_VALUE, Double.NEGATIVE_INFINITY]":
        "2147483647 | -9223372036854775808 | 3.4028235E38 | -Infinity",
    "twice = { it * 2 }; twice(twice.call(1))": "4",
    "sign = { if (it < 0) return 'minus'\n 'plus' }; [sign(-1), sign(1)]": "minus | plus",
    "def x = 1; [5].each { def y = it; x = y }; x": "5",
    "if (1 > 2) { 'a' } else if (2 > 1) { 'b' } else { 'c' }": "b",
    "x = 1 +\n 2\n[x]": "3",
    "Gremlin.version()": "3.8.1",
}  # fmt: skip


def answer(text, variables):
    values = [value for results in run_script(text, {}, variables) for value in results.values]
    return " | ".join(map(to_string, values)) if values else None


@pytest.mark.parametrize("text", CASES)
def test_answer(text):
    assert answer(text, {}) == CASES[text]


def test_a_session_keeps_assignments_but_not_declarations():
    session = {"bound": 1}
    answer("x = bound + 1; def y = 5; int z = 6; plus = { it + x }", session)
    assert set(session) == {"bound", "x", "plus"}
    assert answer("x = 10; plus(1)", session) == "11"


def test_a_remembered_script_shares_no_value_between_runs():
    assert [answer("a = [1]; a << 2", {}) for _ in range(2)] == ["1 | 2"] * 2


def test_an_unknown_language_is_named():
    with pytest.raises(ScriptError, match="no script language 'sparql'"):
        list(run_script("1", {}, {}, language="sparql"))


@pytest.mark.parametrize(
    ("script", "arguments", "result"),
    [
        ("it.get().length() + it.loops()", [Traverser("abc", loops=2)], 5),
        ("{ it.sack() }", [Traverser(None, sack=7)], 7),
        ("a, b -> a - b // why", [5, 3], 2),
        ("{ -> [] }", [], []),
    ],
)
def test_lambda_from_bytecode(script, arguments, result):
    assert compile_lambda(Lambda(script, len(arguments)))(*arguments) == result


def test_a_lambda_is_only_a_closure():
    with pytest.raises(ScriptError, match="one closure"):
        compile_lambda(Lambda("1 }; x = { 2"))
