"""Draws the race's speed ratios as SVG."""

from __future__ import annotations

import math
from html import escape

ROW, LABELS, UNIT = 18, 140, 60  # pixels: a row's height, the width of the names, and a ratio of 1


def bars(ratios: dict[str, float]) -> str:
    """One bar for each program, fastest first, over a line where Faust stands."""
    width, height = LABELS + UNIT * (math.ceil(max(ratios.values())) + 1), ROW * (len(ratios) + 2)
    parts = [f'<rect width="{width}" height="{height}" fill="white"/>']
    for row, (name, ratio) in enumerate(sorted(ratios.items(), key=lambda item: -item[1]), start=2):
        baseline, colour = ROW * row - 2, "#3b7dd8" if ratio >= 1 else "#d8683b"
        parts += [
            f'<text x="{LABELS - 6}" y="{baseline}" text-anchor="end">{escape(name)}</text>',
            f'<rect x="{LABELS}" y="{baseline - 11}" width="{UNIT * ratio:.0f}" height="14" fill="{colour}"/>',
            f'<text x="{LABELS + UNIT * max(ratio, 1) + 5:.0f}" y="{baseline}">{ratio:.2f}</text>',
        ]
    parts += [
        f'<path d="M{LABELS + UNIT} {ROW}V{height - ROW // 2}" stroke="black"/>',
        f'<text x="{LABELS + UNIT}" y="{ROW - 4}" text-anchor="middle">Faust = 1; longer is faster</text>',
    ]
    size = f'width="{width}" height="{height}" font-family="sans-serif" font-size="12"'
    return "\n".join([f'<svg xmlns="http://www.w3.org/2000/svg" {size}>', *parts, "</svg>\n"])
