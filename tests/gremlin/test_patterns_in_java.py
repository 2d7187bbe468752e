"""Generated patterns give the JDK's answers, or are refused as unsupported. PATTERNS sets how many."""

import os
import random
import re
import subprocess
from collections import Counter
from pathlib import Path

import pytest

from tinkergraph_cgdb.errors import QueryError
from tinkergraph_cgdb.gremlin.regex import compile_pattern

pytestmark = pytest.mark.java

COUNT = int(os.environ.get("PATTERNS", 10_000))
PROGRAM = Path(__file__).parents[1] / "support" / "Patterns.java"
# Characters that every version of Unicode since Java 17's treats alike.
ALPHABETS = [
    "ab", "abAB", "ab\n", "a\r\n", "a \n\r\x85\u2028\x0b", "a1_ -", "aé\u0301_ ", "kK\u212asSſ", "iIİı",
    "ßẞsS", "σςΣµΜ", "ǅǄǆÿŸ", "ᾀᾈéÉåÅ\u212b", "a😀𐐀𐐨 ", "a]^-&[\\#", "中あ٣Ⅷ²\xa0\u200d€ªⓐ\t\0\x1c",
]  # fmt: skip
PROPERTIES = """
    L Lu Ll Lt LC LD L1 Lo M Mn N Nd Nl No P Pd Pc S Sc So Z Zs C Cc Cf IsL IsLu gc=Lu general_category=Nd
    all Lower Upper Alpha Digit Alnum Punct Graph Print Blank Cntrl XDigit Space ASCII IsLower IsUpper
    IsAlpha IsAlnum IsPunct IsGraph IsPrint IsBlank IsASCII IsAlphabetic IsLetter IsLowercase IsUppercase
    IsTitlecase IsWhite_Space IsPunctuation IsControl IsDigit IsHex_Digit IsIdeographic IsAssigned IsWord
    IsJoin_Control IsLatin IsGreek IsHan IsCommon Iscyrillic sc=Hiragana script=Latn InGreek InBasicLatin
    InLatin-1Supplement blk=Arabic InCJK_Unified_Ideographs InCombiningDiacriticalMarks javaLowerCase
    javaUpperCase javaTitleCase javaLetter javaDigit javaLetterOrDigit javaWhitespace javaSpaceChar
    javaISOControl javaMirrored javaDefined javaAlphabetic javaIdeographic
""".split()  # noqa: SIM905
SOUP = [
    *"aab\\[[]]()^$|*+?{}-&.,12 #\n:", "&&", "(?", "(?x)", "(?i)", "[^", "\\Q", "\\E", "\\p{", "L}", "\\x",
    "41", "\\0", "\\c", "\\d", "\\v", "\\R", "{2}", "(?<", "=", "!", "\\b",
]  # fmt: skip
EVERYDAY = [
    r"^[\p{L}\p{N} ]{1,500}$", r"^[\p{L}\p{M}' .-]{1,2000}$", r"^.{0,4096}$", r"(?m)^$", r"(?i)\p{Lu}",
    r"^[\w.%+-]+@[\w.-]+\.[A-Za-z]{2,}$", r"^(?:\d{1,3}\.){3}\d{1,3}$", r"^\+?[0-9 ()-]{7,20}$",
    r"(?i)\bcafé\b", r"^(?=.*\d)(?=.*[a-z])(?=.*[A-Z]).{8,}$", r"^(?!test)", r"^((?!foo).)*$",
    r"(?<!\d)\d{5}(?!\d)", r"(?U)^\w+$", r"^https?://[^\s/$.?#].\S*$",
    r"^\p{XDigit}{8}(-\p{XDigit}{4}){3}-\p{XDigit}{12}$", r"[\p{L}&&[^\p{Lu}]]", r"\p{InCyrillic}+",
    r"\p{IsAlphabetic}", r"^\d++$", r"(?iu)straße", r"^(?:[^,]*(?:,|$)){3}$", r"\R{2,}",
    r"(?x) \d {1, 3} # digits", r"\.(?i:jpe?g|png)$", r"^\s*$", r"(?s)^(.*\R)*end",
]  # fmt: skip
EVERYDAY_TEXTS = [
    "", "a\n", "a\n\nb", "Zoë 12", "ada@example.org", "10.0.0.1", "+1 (555) 010", "un CAFé noir", "cafés",
    "Passw0rdX", "test foo", "78701", "https://example.org/a.PNG", "Москва", "STRAẞE", "a,b", "a\r\nend",
    " \t", "123e4567-e89b-12d3-a456-426614174000",
]  # fmt: skip


class Writer:
    def __init__(self, rng, alphabet):
        self.rng, self.alphabet = rng, alphabet

    def letter(self):
        letter = self.rng.choice(self.alphabet)
        plain = "\\" + letter if letter in "[]^-&\\" else letter
        return self.rng.choices([plain, f"\\x{{{ord(letter):x}}}", f"\\Q{letter}\\E"], [10, 1, 1])[0]

    def shorthand(self):
        if self.rng.random() < 0.5:
            return "\\" + self.rng.choice("dDwWsShHvV")
        return f"\\{self.rng.choice('ppP')}{{{self.rng.choice(PROPERTIES)}}}"

    def members(self, depth):
        def span():
            return "-".join(f"\\x{{{ord(end):x}}}" for end in sorted(self.rng.choices(self.alphabet, k=2)))

        forms = [self.letter, self.letter, span, self.shorthand] + [lambda: self.bracket(depth - 1)] * depth
        return "".join(form() for form in self.rng.choices(forms, k=self.rng.randint(1, 3)))

    def bracket(self, depth=2):
        sides = [self.members(depth) for _ in range(self.rng.choice([1, 1, 1, 1, 2, 2, 3]))]
        return f"[{self.rng.choice(['', '', '^'])}{'&&'.join(sides)}]"

    def flags(self):
        return self.rng.choice(["i", "iu", "iu", "m", "m", "md", "d", "s", "x", "U", "iU", "-i", "i-u", "ms"])

    def piece(self, depth):
        rng = self.rng
        opening = rng.choice(["(", "(", "(?:", f"(?{self.flags()}:", "(?=", "(?!", "(?<=", "(?<!"])
        forms = {
            self.letter: 8,
            self.shorthand: 2,
            self.bracket: 2,
            lambda: rng.choice([".", ".", "\\R"]): 2,
            lambda: rng.choice(["^", "^", "$", "$", "\\b", "\\B", "\\A", "\\Z", "\\z", "\\G"]): 4,
            lambda: f"{opening}{self.choice(depth - 1)})": 2 * depth,
        }
        atom = rng.choices(list(forms), forms.values())[0]()
        if rng.random() < 0.3:
            atom += rng.choice(["*", "+", "?", "?", "{2}", "{0,2}", "{2,}", "{2,3}", "{0}", "{1}"])
            atom += rng.choices(["", "?", "+"], [12, 2, 1])[0]
        return atom + (f"(?{self.flags()})" if rng.random() < 0.03 else "")

    def choice(self, depth):
        arms = range(self.rng.choice([1, 1, 1, 2, 3]))
        sizes = (self.rng.choice([0, 1, 1, 1, 2, 2, 2, 3, 4]) for _ in arms)
        return "|".join("".join(self.piece(depth) for _ in range(size)) for size in sizes)


def generated(seed):
    rng = random.Random(seed)
    alphabet = rng.choice(ALPHABETS)
    writer = Writer(rng, alphabet)
    pattern = rng.choice(["{}", "^(?:{})$", "\\A(?:{})\\z"]).format(writer.choice(2))
    pattern = f"(?{writer.flags()})" * (rng.random() < 0.6) + pattern
    if seed % 3 == 0:
        pattern, alphabet = "".join(rng.choices(SOUP, k=rng.randint(1, 9))), "aab]^-& A1\n\x0b"
    return pattern, [
        "".join(rng.choices(alphabet, k=rng.choice([0, 1, 1, 2, 2, 3, 4, 6]))) for _ in range(24)
    ]


def outcomes(cases):
    """How many cases ended in each way. A difference from Java is a way of its own."""
    lines = (
        ",".join(text.encode("utf-16-be").hex() for text in (pattern, *texts)) for pattern, texts in cases
    )
    printed = subprocess.run(
        ["java", PROGRAM], input="\n".join(lines), text=True, capture_output=True, check=True
    )
    version, *answers = printed.stdout.splitlines()
    return Counter(outcome(*case, java, int(version)) for case, java in zip(cases, answers, strict=True))


def outcome(pattern, texts, java, version):
    try:
        occurs_in, required = compile_pattern(pattern)
    except QueryError as error:
        if java in ("invalid", "crash"):
            return "invalid"
        return "unsupported" if "not supported" in str(error) else f"{error}, but Java takes it"
    if java in ("invalid", "crash"):
        return f"{pattern!r} is accepted, but in Java: {java}"
    for text, answer in zip(texts, java, strict=True):
        has_changed = version > 18 and re.search(r"\\[bB]", pattern) and not text.isascii()
        if answer != "?" and not has_changed and occurs_in(text) != (answer == "1"):
            return f"{pattern!r} in {text!r} is {answer} in Java"
        if answer == "1" and not all(wanted.text in text for wanted in required):
            return f"{pattern!r} does not require {required}"
    return "same"


def test_generated_patterns():
    found = outcomes([generated(seed) for seed in range(COUNT)])
    assert sorted(found.keys() - {"same", "invalid", "unsupported"}, key=len)[:30] == []
    assert found["same"] > 0.65 * COUNT
    assert found["unsupported"] < 0.1 * COUNT


def test_everyday_patterns():
    assert outcomes([(pattern, EVERYDAY_TEXTS) for pattern in EVERYDAY]) == {"same": len(EVERYDAY)}


def test_every_property_in_every_mode():
    texts = sorted(set("".join(ALPHABETS)) | set(map(chr, range(256))))
    modes = "", "(?i)", "(?U)", "(?iU)"
    cases = [(f"{mode}\\p{{{name}}}", texts) for name in PROPERTIES for mode in modes]
    assert outcomes(cases) == {"same": len(cases)}
