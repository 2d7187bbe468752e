"""How many times faster than each peer, as an SVG with a logarithmic axis."""

from html import escape
from math import log10

LEFT, DECADE, LINE = 330, 110, 17
TICKS = (0.1, 1, 10, 100, 1000)
COLOURS = {"Gremlin Server": "#1f6fb2", "Ladybug": "#c44"}


def _x(ratio: float) -> float:
    return round(LEFT + DECADE * log10(min(max(ratio, TICKS[0]), TICKS[-1]) / TICKS[0]), 1)


def dots(ratios: dict[str, dict[str, float]]) -> str:
    width, bottom = _x(TICKS[-1]) + 30, 40 + LINE * len(ratios)
    shapes = [f'<rect width="{width}" height="{bottom + 30}" fill="white"/>']
    for at, (peer, colour) in enumerate(COLOURS.items()):
        shapes.append(f'<text x="{LEFT + 220 * at}" y="20" fill="{colour}">● times faster than {peer}</text>')
    for tick in TICKS:
        shapes.append(f'<path d="M{_x(tick)} 30V{bottom}" stroke="{"#555" if tick == 1 else "#ddd"}"/>')
        shapes.append(f'<text x="{_x(tick)}" y="{bottom + 16}" text-anchor="middle">{tick:g}</text>')
    for at, (question, by_peer) in enumerate(ratios.items()):
        y = 44 + LINE * at
        shapes.append(f'<text x="{LEFT - 10}" y="{y + 4}" text-anchor="end">{escape(question)}</text>')
        shapes += [f'<circle cx="{_x(r)}" cy="{y}" r="4" fill="{COLOURS[p]}"/>' for p, r in by_peer.items()]
    head = f'viewBox="0 0 {width} {bottom + 30}" font-family="sans-serif" font-size="12"'
    return "\n".join([f'<svg xmlns="http://www.w3.org/2000/svg" {head}>', *shapes, "</svg>\n"])
