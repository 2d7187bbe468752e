"""The figures as Markdown, and each target beside what was measured."""

from collections.abc import Iterator
from functools import partial
from itertools import groupby
from pathlib import Path
from statistics import geometric_mean

from benchmarks.speed.measures import NEW_LITERALS, NEW_STEPS, Figure

_PEERS = "| graph | in ms | cgdb | Gremlin Server | ratio | Ladybug | ratio |\n|---|---|--:|--:|--:|--:|--:|"
_EARLIER = "| graph | in ms | this checkout | the earlier commit | ratio |\n|---|---|--:|--:|--:|"
_GROWTH = "| in ms | ten times the market graph | the market graph | ratio |\n|---|--:|--:|--:|"
_TARGETS = "| target | must | aim | measured | holds |\n|---|--:|--:|--:|---|"


def _number(value: float) -> str:
    return f"{value:,.{3 if value < 1 else 2 if value < 10 else 1 if value < 100 else 0}f}"


def _ratio(value: float) -> str:
    return f"{value:,.{2 if value < 10 else 1 if value < 100 else 0}f}"


def _gain(figure: Figure, peer: float) -> float:
    return figure.ours / peer if figure.kind == "throughput" else peer / figure.ours


def _header(figure: Figure) -> str:
    return _GROWTH if figure.kind == "growth" else _EARLIER if figure.earlier else _PEERS


def row(figure: Figure) -> str:
    name = f"{figure.name} ({figure.kind})" if figure.kind in ("point", "pattern") else figure.name
    if figure.kind == "growth":
        cells = [
            name,
            _number(figure.ours),
            _number(figure.reference),
            _ratio(figure.ours / figure.reference),
        ]
    else:
        cells = [figure.graph, name, _number(figure.ours)]
        for peer in (figure.earlier,) if figure.earlier else (figure.reference, figure.ladybug):
            cells += [_number(peer), _ratio(_gain(figure, peer))] if peer else ["", ""]
    return f"| {' | '.join(cells)} |"


def _gains(figures: list[Figure], kind: str, peer: str = "reference", **fields: object) -> list[float]:
    return [
        _gain(figure, getattr(figure, peer))
        for figure in figures
        if figure.kind == kind
        and getattr(figure, peer)
        and all(getattr(figure, field) == value for field, value in fields.items())
    ]


def _targets(figures: list[Figure]) -> Iterator[str]:
    def costs(kind: str, peer: str = "reference", **fields: object) -> list[float]:
        return [1 / gain for gain in gains(kind, peer, **fields)]

    gains, mean = partial(_gains, figures), geometric_mean
    heavy, tools, points = gains("heavy", tool=False), gains("heavy", tool=True), gains("point")
    scripts = {name: gains("script", name=name) for name in (NEW_LITERALS, NEW_STEPS)}
    yield _TARGETS
    for target, ratios, summary, must, aim in (
        ("heavy queries against Gremlin Server, geometric mean", heavy, mean, 30, 100),
        ("the least of them", heavy, min, 5, None),
        ("visualisers' heavy requests, geometric mean", tools, mean, 30, 100),
        ("the least of them", tools, min, 5, None),
        ("heavy queries against Ladybug, geometric mean", gains("heavy", "ladybug"), mean, 2, 5),
        ("patterns against Ladybug, geometric mean", gains("pattern", "ladybug"), mean, 3, 10),
        ("the least of them", gains("pattern", "ladybug"), min, 1, 2),
        ("point queries' latency, geometric mean", points, mean, 1.25, 2),
        ("the least of them", points, min, None, None),
        ("point queries a second, geometric mean", gains("throughput"), mean, 2, None),
        *((f"{name}, geometric mean", ratios, mean, 20, 50) for name, ratios in scripts.items()),
        ("Gremlin Server's memory over ours, on market", gains("memory", graph="market"), min, 10, 20),
        ("start to first answer, on market", gains("start", graph="market"), min, 25, 100),
        ("the least on any graph", gains("start"), min, None, None),
        ("build time over Ladybug's load, the most", costs("balanced", "ladybug"), max, 4, 1),
        ("the same with `--optimize speed`", costs("speed", "ladybug"), max, 1.5, None),
        ("growth of point queries and start, the most", costs("growth", tool=False), max, 2, None),
        ("growth of schema requests, the most", costs("growth", tool=True), max, 2, None),
        (
            "heavy queries against the earlier commit, geometric mean",
            gains("heavy", "earlier", tool=False),
            mean,
            1,
            None,
        ),
        (
            "the time of one over that commit's, the most",
            costs("heavy", "earlier", tool=False),
            max,
            1.25,
            None,
        ),
        ("the same for new steps", costs("script", "earlier", name=NEW_STEPS), max, 1.25, None),
        ("point queries against it, geometric mean", gains("point", "earlier"), mean, None, None),
        ("patterns against it, geometric mean", gains("pattern", "earlier"), mean, None, None),
    ):
        if not ratios:
            continue
        measured, bound, verdict = summary(ratios), "", ""
        if must is not None:
            sign, holds = ("≤", measured <= must) if summary is max else ("≥", measured >= must)
            bound, verdict = f"{sign} {must}", "yes" if holds else "**no**"
        yield f"| {target} | {bound} | {aim or ''} | {_ratio(measured)} | {verdict} |"


def markdown(figures: list[Figure], plot: Path | None) -> str:
    """As it stands in docs/performance.md."""
    blocks = ["\n".join(_targets(figures))]
    if plot:
        blocks.append(f"![How many times faster than each peer, for each heavy question]({plot.name})")
    blocks += ["\n".join([header, *map(row, some)]) for header, some in groupby(figures, _header)]
    return "\n\n".join(blocks)
