"""The figures as Markdown, and each target beside what was measured."""

from collections.abc import Iterator
from operator import ge, le
from statistics import geometric_mean

from benchmarks.speed.measures import Figure

_PEERS = "| graph | in ms | cgdb | Gremlin Server | ratio | Ladybug | ratio |\n|---|---|--:|--:|--:|--:|--:|"
_GROWTH = "| in ms | ten times the market graph | the market graph | ratio |\n|---|--:|--:|--:|"
_TARGETS = "| target | must | aim | measured | holds |\n|---|--:|--:|--:|---|"


def _number(value: float) -> str:
    return f"{value:,.{3 if value < 1 else 2 if value < 10 else 1 if value < 100 else 0}f}"


def _ratio(value: float) -> str:
    return f"{value:,.{2 if value < 10 else 1 if value < 100 else 0}f}"


def _gain(figure: Figure, peer: float) -> float:
    return figure.ours / peer if figure.kind == "throughput" else peer / figure.ours


def header(figure: Figure) -> str:
    return _GROWTH if figure.kind == "growth" else _PEERS


def row(figure: Figure) -> str:
    name = f"{figure.name} (point)" if figure.kind == "point" else figure.name
    if figure.kind == "growth":
        cells = [
            name,
            _number(figure.ours),
            _number(figure.reference),
            _ratio(figure.ours / figure.reference),
        ]
    else:
        cells = [figure.graph, name, _number(figure.ours)]
        for peer in (figure.reference, figure.ladybug):
            cells += [_number(peer), _ratio(_gain(figure, peer))] if peer else ["", ""]
    return f"| {' | '.join(cells)} |"


def targets(figures: list[Figure]) -> Iterator[str]:
    def gains(kind: str, peer: str = "reference", **fields: object) -> list[float]:
        return [
            _gain(figure, getattr(figure, peer))
            for figure in figures
            if figure.kind == kind
            and getattr(figure, peer)
            and all(getattr(figure, field) == value for field, value in fields.items())
        ]

    def costs(kind: str, peer: str = "reference", **fields: object) -> list[float]:
        return [1 / gain for gain in gains(kind, peer, **fields)]

    mean, heavy, tools = geometric_mean, gains("heavy", tool=False), gains("heavy", tool=True)
    yield _TARGETS
    for target, ratios, summary, holds, must, aim in (
        ("heavy queries against Gremlin Server, geometric mean", heavy, mean, ge, 30, 100),
        ("the least of them", heavy, min, ge, 5, None),
        ("visualisers' heavy requests, geometric mean", tools, mean, ge, 30, 100),
        ("the least of them", tools, min, ge, 5, None),
        ("heavy queries against Ladybug, geometric mean", gains("heavy", "ladybug"), mean, ge, 2, 5),
        ("point queries, latency, geometric mean", gains("point"), mean, ge, 1.25, 2),
        ("point queries, requests a second, geometric mean", gains("throughput"), mean, ge, 1.25, 2),
        ("a script with new literals", gains("script", name="a script with new literals"), mean, ge, 20, 50),
        ("a script with new steps", gains("script", name="a script with new steps"), mean, ge, 20, 50),
        ("Gremlin Server's memory over ours, market", gains("memory", graph="market"), min, ge, 10, 20),
        ("start to first answer, market", gains("start", graph="market"), min, ge, 25, 100),
        ("build time over Ladybug's load, the worst", costs("balanced", "ladybug"), max, le, 4, 1),
        ("the same with `--optimize speed`", costs("speed", "ladybug"), max, le, 1.5, None),
        (
            "ten times the graph: point queries and start, the worst",
            costs("growth", tool=False),
            max,
            le,
            2,
            None,
        ),
        ("ten times the graph: schema requests, the worst", costs("growth", tool=True), max, le, 2, None),
    ):
        if ratios:
            bound, measured = f"{'≥' if holds is ge else '≤'} {must}", summary(ratios)
            verdict = "yes" if holds(measured, must) else "**no**"
            yield f"| {target} | {bound} | {aim or ''} | {_ratio(measured)} | {verdict} |"
