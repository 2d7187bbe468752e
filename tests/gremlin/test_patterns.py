import random
from contextlib import suppress

import pytest

from tinkergraph_cgdb.core.reader import HasText
from tinkergraph_cgdb.errors import QueryError
from tinkergraph_cgdb.gremlin.patterns import compile_pattern, required_texts

# What java.util.regex finds and does not find.
MEANINGS = [
    ("", ["", "a"], []),
    ("ar", ["marko"], ["josh"]),
    ("^a$", ["a", "a\n", "a\r\n"], ["a\n\n", "ba", "b\na"]),
    (r"a\z", ["a"], ["a\n"]),
    (r"a\Z", ["a", "a\n"], ["ab"]),
    ("(?m)^a$", ["b\na\nc", "b\ra\rc"], ["ba"]),
    ("a.b", ["a-b", "a\U0001f600b"], ["a\nb", "a\rb", "a\u2028b"]),
    ("(?s)a.b", ["a\nb"], ["ab"]),
    ("(?i)aé", ["Aé"], ["AÉ"]),
    ("(?iu)aé", ["AÉ"], ["AE"]),
    ("(?i)[^a-c]", ["d"], ["B"]),
    ("(?i:a)b", ["Ab"], ["AB"]),
    ("((?i)a)b|c", ["Ab", "c"], ["C"]),
    ("(?x) a b # comment\n c\\ d", ["abc d"], ["a b c d"]),
    ("[a-z&&[^b]]", ["a"], ["b", "&"]),
    ("[a-c[x-z]]", ["y"], ["[", "]"]),
    ("[^a[b]]", ["c"], ["a", "b"]),
    ("[]a-]", ["]", "-"], ["b"]),
    ("[a&&b]", [], ["a", "b"]),
    (r"[\d\s]\W", ["1-", "\x0b-"], ["1a"]),
    (r"\u00e9\x41\0101\cA\e", ["éAA\x01\x1b"], ["é"]),
    (r"\ud83d\ude00\x{1F600}", ["\U0001f600" * 2], ["\U0001f600"]),
    (r"\p{Alpha}\P{Digit}\p{Punct}", ["ab_"], ["é1_"]),
    (r"\p{Lu}\pL\p{IsGreek}", ["Ééλ"], ["ééλ"]),
    (r"a\hb\Rc", ["a\xa0b\r\nc"], ["a\nb\nc"]),
    (r"\Qa.[\E+", ["a.[["], ["ab["]),
    (r"^(?<word>ab){2,3}?\b", ["abab c"], ["ab", "ababc"]),
    ("a}]", ["a}]"], ["a"]),
]


@pytest.mark.parametrize(("pattern", "matching", "others"), MEANINGS)
def test_meaning_is_javas(pattern, matching, others):
    assert list(filter(compile_pattern(pattern), matching + others)) == matching


@pytest.mark.parametrize(
    ("pattern", "phrase"),
    [
        (r"(a)\1", "back-reference"),
        ("a(?!b)", "look-around"),
        ("(?<=a)b", "look-around"),
        ("(?>a)", "atomic group"),
        ("a*+", "possessive"),
        ("a{1001}", "above 1000"),
        (r"[\p{L}&&[^a]]", "Unicode property"),
        (r"\p{InGreek}", "InGreek"),
        (r"\p{Nothing}", "not valid"),
        ("(a", "not valid"),
        ("a)", "closes no group"),
        ("[a", "not closed"),
        ("[z-a]", "backwards"),
        ("*", "not valid"),
        ("a\\", "backslash"),
        pytest.param("[" * 5000, "too deeply", id="deep"),
        pytest.param("a" * 10_001, "10000 characters", id="long"),
    ],
)
def test_refusals_say_why(pattern, phrase):
    with pytest.raises(QueryError, match=phrase):
        compile_pattern(pattern)


def test_a_pattern_that_would_backtrack_for_ever_finishes():
    assert not compile_pattern("^(a+)+$")("a" * 10_000 + "!")


def test_any_pattern_runs_or_is_refused():
    rng = random.Random(2)
    pieces = [
        *"ab\\[]()^$|*+?{}-&.,1 :\ud800é",
        "&&",
        "\\Q",
        "\\E",
        "(?",
        "(?x)",
        "\\p{",
        "\\x{",
        "\\u",
        "\\d",
    ]
    outcomes = set()
    for _ in range(3000):
        try:
            outcomes.add(compile_pattern("".join(rng.choices(pieces, k=rng.randint(1, 6))))("ab\ud800"))
        except QueryError:
            outcomes.add("refused")
    assert outcomes == {True, False, "refused"}


@pytest.mark.parametrize(
    ("pattern", "required"),
    [
        ("^San .*o$", HasText("San ", "start")),
        ("^a.*field", HasText("field", "anywhere")),
        ("colou?r", HasText("colo", "anywhere")),
        (r"(x|y)\.org", HasText(".org", "anywhere")),
        ("(?m)^ab", HasText("ab", "anywhere")),
        ("ab|cd", None),
        ("(?i)ab", None),
        ("(ab)*", None),
    ],
)
def test_the_text_that_a_pattern_requires(pattern, required):
    assert next(iter(required_texts(pattern)), None) == required


def test_every_match_holds_the_required_text():
    rng, matched = random.Random(3), 0
    pieces = [*"aaabbbA^$|()*+?.", "{0}", "{2}", "[ab]", "[^a]", "(?i)", "(?m)", "(?x) ", "\\Q", "\\E", "\\b"]
    texts = ["".join(rng.choices("aabbA\n*", k=rng.randint(0, 6))) for _ in range(100)]
    for pattern in ("".join(rng.choices(pieces, k=rng.randint(1, 7))) for _ in range(2000)):
        with suppress(QueryError):
            for text in filter(compile_pattern(pattern), texts):
                for required in required_texts(pattern):
                    matched += 1
                    holds = str.startswith if required.place == "start" else str.__contains__
                    assert holds(text, required.text), pattern
    assert matched > 1000
