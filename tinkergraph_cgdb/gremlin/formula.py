"""The arithmetic of math(): parsed once to postfix order, then run on arrays of doubles."""

import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from tinkergraph_cgdb.errors import LimitExceeded, QueryError
from tinkergraph_cgdb.gremlin.operators.arithmetic import arithmetic_of

Doubles: TypeAlias = NDArray[np.float64]

_MAX_LENGTH = 10_000
_TOKEN = re.compile(r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)|(?P<name>[^\W\d]\w*)|\S")
_CLOSERS = {"(": ")", "[": "]", "{": "}"}


class _Operation(NamedTuple):
    apply: Callable[..., Any]
    arity: int
    precedence: int


_POWER = _Operation(np.power, 2, 4)
_INFIX = {
    "+": _Operation(np.add, 2, 1),
    "-": _Operation(np.subtract, 2, 1),
    "*": _Operation(np.multiply, 2, 2),
    "/": _Operation(np.divide, 2, 2),
    "%": _Operation(np.fmod, 2, 2),
    "^": _POWER,
}
_PREFIX = {"-": _Operation(np.negative, 1, 3), "+": _Operation(np.positive, 1, 3)}
_FUNCTIONS: dict[str, Callable[[Any], Any]] = {
    "abs": np.abs, "acos": np.arccos, "asin": np.arcsin, "atan": np.arctan, "cbrt": np.cbrt, "ceil": np.ceil,
    "cos": np.cos, "cosh": np.cosh, "exp": np.exp, "floor": np.floor, "log": np.log, "log10": np.log10,
    "log2": np.log2, "signum": np.sign, "sin": np.sin, "sinh": np.sinh, "sqrt": np.sqrt, "tan": np.tan,
    "tanh": np.tanh,
}  # fmt: skip
# A function without brackets takes all that follows: `sin _ + 1` is sin(_ + 1).
_BRACKETED, _BARE = 5, 0

_Term: TypeAlias = float | str | _Operation


class Formula:
    def __init__(self, text: str) -> None:
        if len(text) > _MAX_LENGTH:
            raise LimitExceeded(f"A math() expression may have {_MAX_LENGTH} characters. Use several steps")
        self.text = text
        self._program = list(self._postfix())
        # In order of first use, which is the order in which they take the by() modulators.
        self.variables = tuple(dict.fromkeys(term for term in self._program if isinstance(term, str)))
        plain = [term.apply if isinstance(term, _Operation) else term for term in self._program]
        self.arithmetic = arithmetic_of(plain, self.variables)

    def __str__(self) -> str:
        return self.text

    def _invalid(self, reason: str) -> QueryError:
        return QueryError(f"The math() expression {self.text[:200]!r} is not valid: {reason}")

    def _postfix(self) -> Iterator[_Term]:
        """Dijkstra's shunting yard, which needs no recursion however deep the brackets go."""
        tokens = list(_TOKEN.finditer(self.text))
        waiting: list[_Operation | str] = []  # a str is the bracket that will close a group
        wants_operand = True

        def finished(precedence: int) -> Iterator[_Operation]:
            while waiting and not isinstance(top := waiting[-1], str) and top.precedence >= precedence:
                waiting.pop()
                yield top

        for place, token in enumerate(tokens):
            text = token[0]
            called = place + 1 < len(tokens) and tokens[place + 1][0] in _CLOSERS
            if not wants_operand and text in _INFIX:
                operation = _INFIX[text]
                yield from finished(operation.precedence + (operation is _POWER))  # 2^3^2 is 2^(3^2)
                waiting.append(operation)
                wants_operand = True
            elif not wants_operand and text in _CLOSERS.values():
                yield from finished(_BARE)
                if not waiting or waiting.pop() != text:
                    raise self._invalid("mismatched parentheses")
            elif not wants_operand:
                raise self._invalid(f"expected an operator at column {token.start() + 1}, not {text!r}")
            elif text in _CLOSERS:
                waiting.append(_CLOSERS[text])
            elif text in _PREFIX:
                waiting.append(_PREFIX[text])
            elif text in _FUNCTIONS:
                waiting.append(_Operation(_FUNCTIONS[text], 1, _BRACKETED if called else _BARE))
            elif token["name"] and called:
                raise self._invalid(f"there is no function {text}. There are {', '.join(_FUNCTIONS)}")
            elif token.lastgroup:
                yield text if token["name"] else float(text)
                wants_operand = False
            else:
                raise self._invalid(
                    f"expected a number or a name at column {token.start() + 1}, not {text!r}"
                )
        if wants_operand:
            raise self._invalid("a number or a name is missing at its end" if tokens else "it is empty")
        yield from finished(_BARE)
        if waiting:
            raise self._invalid("mismatched parentheses")

    def evaluate(self, variables: Mapping[str, Doubles], count: int) -> Doubles:
        """One result for each of the `count` rows, which is the length of every variable."""
        if not count:
            return np.empty(0)
        stack: list[Any] = []
        with np.errstate(all="ignore"):
            for term in self._program:
                if isinstance(term, _Operation):
                    if term.apply in (np.divide, np.fmod) and not np.all(stack[-1]):
                        raise QueryError(
                            "Division by zero! Filter out the traversers whose divisor is 0 before math()"
                        )
                    stack[-term.arity :] = [term.apply(*stack[-term.arity :])]
                else:
                    stack.append(variables[term] if isinstance(term, str) else term)
        (result,) = stack
        return result if type(result) is np.ndarray else np.full(count, result, np.float64)
