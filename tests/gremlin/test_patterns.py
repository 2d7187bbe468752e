import random
from contextlib import suppress
from itertools import pairwise
from time import thread_time

import pytest

from tests.support.gremlin import answering
from tinkergraph_cgdb.core.reader import HasText
from tinkergraph_cgdb.errors import QueryError, QueryTimeout
from tinkergraph_cgdb.gremlin.budget import Budget
from tinkergraph_cgdb.gremlin.regex import compile_pattern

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
    ("(?m)^$", ["a\n\nb", "\n"], ["", "a\n", "a\r\nb"]),
    (r"a$\n", ["a\n"], ["a"]),
    (r"(?i)\p{Lu}", ["é", "É"], ["1"]),
    (r"^[\p{L}\p{N} ]{1,500}$", ["Zoë 12", "é" * 500], ["", "é" * 501, "a-b"]),
    ("^a{1001}$", ["a" * 1001], ["a" * 1000]),
    (r"\bcafé\b", ["un café noir"], ["cafés", "cafe\u0301"]),
    (r"(?U)^\w+$", ["Zoë"], ["Z-"]),
    (r"[\p{L}&&[^a]]\p{InGreek}", ["bλ"], ["aλ", "bb"]),
    ("a(?!b)", ["abac"], ["ab"]),
    ("(?<=a)b", ["ab"], ["b", "cb"]),
    (r"^(?=.*\d)(?!.*x).{3,}$", ["ab1"], ["abc", "a1x", "a1"]),
    ("^a*+[ab]", ["aab"], ["aa"]),
    ("^(?:^|a){2}b", ["b", "aab"], ["ab"]),
]


@pytest.mark.parametrize(("pattern", "matching", "others"), MEANINGS)
def test_meaning_is_javas(pattern, matching, others):
    assert list(filter(compile_pattern(pattern).occurs_in, matching + others)) == matching


@pytest.mark.parametrize(
    ("pattern", "phrase"),
    [
        (r"(a)\1", "back-reference"),
        ("(?<=a+)b", "no longest length"),
        ("(?>a)", "atomic group"),
        ("(ab)*+", "possessive"),
        ("(a{1000}){1000}", "written out"),
        (r"\p{Nothing}", "property Nothing"),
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
    assert not compile_pattern("^(a+)+$").occurs_in("a" * 10_000 + "!")


def test_a_long_search_pauses_and_keeps_the_time_limit():
    text = "".join(random.Random(1).choices("ab", k=10**6))
    occurs_in, pauses = compile_pattern("a[ab]{900}[cd]").occurs_in, []
    with answering(Budget(0.2, pause=lambda: pauses.append(thread_time()))), pytest.raises(QueryTimeout):
        occurs_in(text)
    assert max(later - earlier for earlier, later in pairwise(pauses)) < 0.05


def test_a_list_of_words_needs_few_new_states():
    rng = random.Random(1)
    words = ["".join(rng.choices("abcdefghijklmnop", k=6)) for _ in range(2000)]
    occurs_in, text = (
        compile_pattern("|".join(words[:1000])).occurs_in,
        " ".join([word[:5] for word in words] * 25),
    )
    started = thread_time()
    assert not occurs_in(text)
    assert thread_time() - started < 2  # it takes a fiftieth of that, and minutes if the states are not kept


def test_more_states_than_are_kept_give_the_same_answers():
    text = "".join(random.Random(1).choices("ab", k=100_000))
    occurs_in = compile_pattern("a[ab]{20}c").occurs_in
    assert [occurs_in(text + first + "b" * 20 + "c") for first in "ab"] == [True, False]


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
            outcomes.add(
                compile_pattern("".join(rng.choices(pieces, k=rng.randint(1, 6)))).occurs_in("ab\ud800")
            )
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
    assert next(iter(compile_pattern(pattern).required), None) == required


def test_every_match_holds_the_required_text():
    rng, matched = random.Random(3), 0
    pieces = [*"aaabbbA^$|()*+?.", "{0}", "{2}", "[ab]", "[^a]", "(?i)", "(?m)", "(?x) ", "\\Q", "\\E", "\\b"]
    texts = ["".join(rng.choices("aabbA\n*", k=rng.randint(0, 6))) for _ in range(100)]
    for pattern in ("".join(rng.choices(pieces, k=rng.randint(1, 7))) for _ in range(2000)):
        with suppress(QueryError):
            for text in filter(compile_pattern(pattern).occurs_in, texts):
                for required in compile_pattern(pattern).required:
                    matched += 1
                    holds = str.startswith if required.place == "start" else str.__contains__
                    assert holds(text, required.text), pattern
    assert matched > 1000
