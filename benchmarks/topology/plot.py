"""Size against speed as an SVG scatter plot, with both axes logarithmic."""

from html import escape
from math import log

WIDTH, HEIGHT, MARGIN = 720, 440, 60
TICKS = [factor * 10**power for power in range(-1, 5) for factor in (1, 2, 5)]


def _axis(values, start, stop):
    low = max(tick for tick in TICKS if tick < min(values))
    high = min(tick for tick in TICKS if tick > max(values))
    ticks = [tick for tick in TICKS if low <= tick <= high]
    return ticks, lambda value: round(start + (stop - start) * log(value / low) / log(high / low), 1)


def _text(x, y, words, anchor="middle"):
    return f'<text x="{x}" y="{y}" text-anchor="{anchor}">{escape(words)}</text>'


def scatter(title, results):
    across, x = _axis([result.nanoseconds for result in results.values()], MARGIN, WIDTH - MARGIN)
    up, y = _axis([result.bits for result in results.values()], HEIGHT - MARGIN, MARGIN)
    shapes = [
        f'<rect width="{WIDTH}" height="{HEIGHT}" fill="white"/>',
        _text(WIDTH / 2, 24, title),
        _text(WIDTH / 2, HEIGHT - 16, "nanoseconds a neighbour"),
        _text(16, MARGIN - 14, "bits an edge", "start"),
    ]
    for tick in across:
        shapes.append(f'<path d="M{x(tick)} {MARGIN}V{HEIGHT - MARGIN}" stroke="#ddd"/>')
        shapes.append(_text(x(tick), HEIGHT - MARGIN + 18, f"{tick:g}"))
    for tick in up:
        shapes.append(f'<path d="M{MARGIN} {y(tick)}H{WIDTH - MARGIN}" stroke="#ddd"/>')
        shapes.append(_text(MARGIN - 8, y(tick) + 4, f"{tick:g}", "end"))
    labelled = []
    for name, result in sorted(results.items(), key=lambda item: -item[1].bits):
        left, top = x(result.nanoseconds), y(result.bits)
        shapes.append(f'<circle cx="{left}" cy="{top}" r="4" fill="{"#1f6fb2" if result.path else "#c44"}"/>')
        for other_left, other_top in labelled:  # a label that would cover another goes below it
            if abs(other_left - left) < 80:
                top = max(top, other_top + 13)
        labelled.append((left, top))
        shapes.append(_text(left + 8, round(top + 4, 1), name, "start"))
    opening = f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {HEIGHT}"'
    return "\n".join([f'{opening} font-family="sans-serif" font-size="13">', *shapes, "</svg>\n"])
