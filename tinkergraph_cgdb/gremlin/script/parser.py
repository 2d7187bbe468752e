"""Recursive descent over gremlin-lang and the Groovy that people put around it.

The two differ in two places: in Groovy `{` opens a closure and not a set, and "$x" interpolates.
"""

from tinkergraph_cgdb.gremlin.budget import take_turn
from tinkergraph_cgdb.gremlin.script import limits, literals
from tinkergraph_cgdb.gremlin.script.lexer import END, LONG_SCRIPT, NEWLINE, Mistake, Source
from tinkergraph_cgdb.gremlin.script.syntax import (
    Assignment,
    Block,
    Chain,
    ClosureOf,
    Conditional,
    Expression,
    Link,
    ListOf,
    MapOf,
    Node,
    Operations,
    Return,
    SetOf,
    Template,
    Unary,
)
from tinkergraph_cgdb.gremlin.semantics.types import DecimalLiteral

_PRECEDENCE = {
    "?:": 1, "||": 2, "&&": 3, "==": 4, "!=": 4, "<=>": 4,
    "<": 5, "<=": 5, ">": 5, ">=": 5, "in": 5, "as": 5, "..": 6, "..<": 6, "<<": 6,
    "+": 7, "-": 7, "*": 8, "/": 8, "%": 8,
}  # fmt: skip
_TIGHTEST = 9
_UPDATES = {"=": None, "+=": "+", "-=": "-", "*=": "*", "/=": "/", "++": "+", "--": "-"}
_DOTS = frozenset((".", "?.", "*."))
_SEPARATORS = frozenset((";", NEWLINE))
_STATEMENT_ENDS = _SEPARATORS | {END, "}"}
WORDS = {"true": True, "false": False, "null": None}
_PRIMITIVES = frozenset(("byte", "short", "int", "long", "float", "double", "boolean", "char"))
_USE_EACH = "loops are not supported. Use each{}, collect{} or repeat()"
_REFUSED = {
    "for": _USE_EACH,
    "while": _USE_EACH,
    "do": _USE_EACH,
    "switch": "is not supported. Use if and else, or choose()",
    **dict.fromkeys(
        ("class", "interface", "enum", "try", "throw", "assert", "package", "synchronized"),
        "is not supported. Scripts are Gremlin with variables, expressions and closures",
    ),
}
NOT_NAMES = frozenset((*WORDS, *_REFUSED, "new", "else"))


def parse(source: Source, depth: int = 0) -> Block:
    return _Parser(source, depth).block(END)


def _is_name(token: str) -> bool:
    return token.isidentifier() or token[:1].isidentifier()


class _Parser:
    __slots__ = ("at", "depth", "source", "tokens")

    def __init__(self, source: Source, depth: int) -> None:
        self.source = source
        self.tokens = source.tokens
        self.at = 0
        self.depth = depth

    def take(self, token: str) -> bool:
        found = self.tokens[self.at] == token
        self.at += found
        return found

    def expect(self, token: str) -> None:
        if not self.take(token):
            raise self.expected(f"'{token}'")

    def expected(self, wanted: str) -> Mistake:
        token = self.tokens[self.at]
        if token.startswith("/*"):
            return Mistake("This comment has no closing */", self.at)
        found = {END: "the script ends", NEWLINE: "the line ends"}.get(token, f"found {token[:30]}")
        return Mistake(f"Expected {wanted}, but {found}", self.at)

    def name(self) -> str:
        token = self.tokens[self.at]
        if not _is_name(token):
            raise self.expected("a name")
        self.at += 1
        return token

    def descend(self) -> None:
        if self.at > LONG_SCRIPT:
            take_turn()
        self.depth += 1
        if self.depth > limits.max_depth:
            raise Mistake(f"The script nests more than {limits.max_depth} deep. {limits.DEPTH_CURE}", self.at)

    def block(self, closing: str) -> Block:
        statements: list[Expression] = []
        while True:
            while self.tokens[self.at] in _SEPARATORS:
                self.at += 1
            if self.take(closing):
                return Block(statements)
            if self.tokens[self.at] == END:
                raise self.expected(f"'{closing}'")
            statements.append(self.statement())
            if self.tokens[self.at] not in _STATEMENT_ENDS:
                raise self.expected("'.', an operator or the end of the statement")

    def statement(self) -> Expression:
        token = self.tokens[self.at]
        if self.tokens[self.at + 1] != ".":
            if token == "import":
                while self.tokens[self.at] not in _STATEMENT_ENDS:
                    self.at += 1
                return None
            if self.take("if"):
                return self.conditional()
            if self.take("return"):
                return Return(None if self.tokens[self.at] in _STATEMENT_ENDS else self.expression())
            if self.skip_declared_type():
                return self.declaration()
        target = self.expression()
        return self.assignment(target) if self.tokens[self.at] in _UPDATES else target

    def skip_declared_type(self) -> bool:
        """Steps over `def`, `final int` or `List<Vertex>` if a name follows."""
        tokens = self.tokens
        at = self.at + (tokens[self.at] == "final")
        if tokens[at] in ("def", "var", "void") or tokens[at] in _PRIMITIVES or tokens[at][:1].isupper():
            at += 1
            while tokens[at] in ("<", ">", ",", "?", "[", "]") or (
                tokens[at - 1] in ("<", ",") and tokens[at][:1].isupper()
            ):
                at += 1
            before, name = tokens[at - 1 : at + 1]
            is_expression = before in ("<", ",", "?", "[") or (before == ">" and tokens[at + 1] != "=")
            if _is_name(name) and name not in _PRECEDENCE and not is_expression:
                self.at = at
                return True
        return self.take("final")

    def declaration(self) -> Assignment:
        name = self.name()
        if self.tokens[self.at] == "(":
            raise Mistake(
                f"Function definitions are not supported. Use a closure: {name} = {{ x -> ... }}", self.at - 1
            )
        return Assignment(name, self.expression() if self.take("=") else None, True)

    def assignment(self, target: Expression) -> Expression:
        at, token = self.at, self.tokens[self.at]
        self.at += 1
        value = 1 if token in ("++", "--") else self.expression()
        if operator := _UPDATES[token]:
            value = Operations(target, [(operator, value, at)])
        match target:
            case Link(name, None):
                assigned: Node = Assignment(name, value, False)
            case Chain(head, [*links, Link("getAt", (key,)) | Link(key, None)]):
                assigned = Chain(head, [*links, Link("putAt", (key, value), False, at)])
            case _:
                raise Mistake("Only a variable, or a member of a list or map, can be assigned to", at)
        undoing = {"++": "-", "--": "+"}.get(token)  # x++ gives the value from before
        return Operations(assigned, [(undoing, 1, at)]) if undoing else assigned

    def conditional(self) -> Conditional:
        self.descend()
        self.expect("(")
        test = self.expression()
        self.expect(")")
        then = self.branch()
        if self.tokens[self.at : self.at + 2] == [";", "else"]:
            self.at += 1
        otherwise = self.branch() if self.take("else") else None
        self.depth -= 1
        return Conditional(test, then, otherwise)

    def branch(self) -> Expression:
        self.take(NEWLINE)
        return self.block("}") if self.take("{") else self.statement()

    def expression(self, weakest: int = 0) -> Expression:
        """An operand, and the operators after it that bind at least as tightly as `weakest`."""
        self.descend()
        tokens = self.tokens
        value = self.primary()
        token = tokens[self.at]
        if token in _DOTS or token == "[":
            value = Chain(value, self.links())
            token = tokens[self.at]
        if token in _PRECEDENCE:
            value = self.operations(value, weakest)
        if not weakest and tokens[self.at] == "?":
            self.at += 1
            then = self.expression()
            self.expect(":")
            value = Conditional(value, then, self.expression())
        self.depth -= 1
        return value

    def operations(self, first: Expression, weakest: int) -> Expression:
        rest = []
        while _PRECEDENCE.get(operator := self.tokens[self.at], -1) >= weakest:
            at = self.at
            self.at += 1
            operand = self.name() if operator == "as" else self.expression(_PRECEDENCE[operator] + 1)
            rest.append((operator, operand, at))
        return Operations(first, rest) if rest else first

    def links(self) -> list[Link]:
        tokens = self.tokens
        links = []
        while True:
            token = tokens[self.at]
            if token in _DOTS:
                self.at += 1
                if not _is_name(tokens[self.at]):
                    raise self.expected("the name of a step or method")
                links.append(self.link(token))
            elif token == "[":
                at = self.at
                self.at += 1
                links.append(Link("getAt", (self.expression(),), False, at))
                self.expect("]")
            else:
                return links

    def link(self, dot: str = ".") -> Link:
        """A name, with the arguments and the closure that may follow it."""
        tokens, at = self.tokens, self.at
        arguments: tuple[Expression, ...] | None = None
        literal = True
        if tokens[at + 1] != "(":
            self.at = at + 1
        elif tokens[at + 2] == ")":
            self.at, arguments = at + 3, ()
        else:
            self.at = at + 2
            arguments, literal = self.arguments()
        while tokens[self.at] == "{":
            self.at += 1
            arguments, literal = (*(arguments or ()), self.closure()), False
        return Link(tokens[at], arguments, literal, at, dot)

    def arguments(self) -> tuple[tuple[Expression, ...], bool]:
        """As in Groovy, the named ones make a map that comes first."""
        tokens = self.tokens
        arguments, named, literal = [], [], True
        while tokens[self.at] != ")":
            if tokens[self.at + 1] == ":" and tokens[self.at] != "[":
                named.append(self.entry())
            else:
                argument = self.expression()
                arguments.append(argument)
                if isinstance(argument, Node | DecimalLiteral):
                    literal = False
            if tokens[self.at] == ",":
                self.at += 1
            elif tokens[self.at] != ")":
                raise self.expected("',' or ')'")
        self.at += 1
        return ((MapOf(named), *arguments), False) if named else (tuple(arguments), literal)

    def primary(self) -> Expression:
        at = self.at
        token = self.tokens[at]
        first = token[:1]
        if first.isidentifier() and token not in NOT_NAMES:
            return self.link()
        self.at = at + 1
        try:
            if first == "'" or first == '"':
                text = self.string(token)
                return Unary("char", text, at) if self.take("c") else text
            if first.isdigit() or (first == "." and token[1:2].isdigit()):
                plain = len(token) < 10 and first != "0" and token.isdecimal() and token.isascii()
                return int(token) if plain else literals.number(token, 1, self.source.groovy)
            if token == "-" and self.tokens[self.at][:1].isdigit():  # -128b fits a byte, and 128b does not
                self.at += 1
                return literals.number(self.tokens[at + 1], -1, self.source.groovy)
        except Mistake as mistake:
            mistake.at = at
            raise
        return self.compound(token, at)

    def compound(self, token: str, at: int) -> Expression:
        if token in WORDS:
            return WORDS[token]
        if token == "[":
            return self.list_or_map()
        if token == "{":
            return self.closure() if self.source.groovy else SetOf(self.members([], "}"))
        if token == "(":
            return self.cast_or_group()
        if token in ("-", "+", "!"):
            return Unary(token, self.expression(_TIGHTEST), at)
        if token == "new":
            return self.construction()
        if token in _REFUSED:
            raise Mistake(f"'{token}' {_REFUSED[token]}", at)
        self.at = at
        raise self.expected("a value")

    def string(self, token: str) -> Expression:
        if token.count(token[0]) == 2 and token[-1] == token[0] and "\\" not in token and "$" not in token:
            return token[1:-1]
        body = literals.unquote(token)
        if not (self.source.groovy and token[0] == '"'):
            return literals.unescape(body)
        parts: list[Expression] = []
        for text, code in literals.template_parts(body):
            parts += [text] if code is None else [text, parse(Source(code, True), self.depth)]
        return parts[0] if len(parts) == 1 else Template(parts, self.at - 1)

    def cast_or_group(self) -> Expression:
        at = self.at
        name, closing = self.tokens[at : at + 2]
        if closing == ")" and (name in _PRIMITIVES or name[:1].isupper()):
            following = self.tokens[at + 2]
            starts_value = following[:1].isalnum() or following[:1] in ("'", '"', "(", "_")
            if name in _PRIMITIVES or (starts_value and following not in _PRECEDENCE):
                self.at += 2
                return Unary(name, self.expression(_TIGHTEST), at)
        value = self.expression()
        self.expect(")")
        return value

    def construction(self) -> Link:
        """`new a.b.C(x)` is the call `C(x)`."""
        self.name()
        while self.take("."):
            self.name()
        if self.tokens[self.at] != "(":
            raise self.expected("'('")
        self.at -= 1
        return self.link()

    def members(self, members: list[Expression], closing: str) -> list[Expression]:
        while not self.take(closing):
            if members and not self.take(","):
                raise self.expected(f"',' or '{closing}'")
            if self.tokens[self.at] != closing:
                members.append(self.expression())
                self.take(NEWLINE)
        return members

    def list_or_map(self) -> Expression:
        if self.take("]"):
            return ListOf([])
        if self.take(":"):
            self.expect("]")
            return MapOf([])
        first = self.key()
        if not self.take(":"):
            return ListOf(self.members([first], "]"))
        entries = [(first, self.expression())]
        while self.take(",") and self.tokens[self.at] != "]":
            entries.append(self.entry())
        if not self.take("]"):
            raise self.expected("',' or ']'")
        return MapOf(entries)

    def key(self) -> Expression:
        """A bare name before a colon is a string, even `id`."""
        token = self.tokens[self.at]
        if self.tokens[self.at + 1] == ":" and _is_name(token) and token not in WORDS:
            return self.name()
        return self.expression()

    def entry(self) -> tuple[Expression, Expression]:
        key = self.key()
        self.expect(":")
        return key, self.expression()

    def closure(self) -> ClosureOf:
        self.descend()
        tokens, opening = self.tokens, self.at - 1
        arrow = self.at
        while _is_name(tokens[arrow]) or tokens[arrow] == ",":
            arrow += 1
        parameters: tuple[str, ...] = ("it",)
        if tokens[arrow] == "->":  # a name that another name follows is a type
            parameters = tuple(tokens[at] for at in range(self.at, arrow) if tokens[at + 1] in (",", "->"))
            self.at = arrow + 1
        body = self.block("}")
        self.depth -= 1
        return ClosureOf(parameters, body, self.source.between(opening, self.at - 1), self.source)
