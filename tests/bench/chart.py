"""Draws docs/performance.svg: tools/rig bench | python3 tests/bench/chart.py >docs/performance.svg"""

import math
import re
import sys

ROW = re.compile(r"^(\S.*?) +NV12 +2160p +([\d.]+) +([\d.]+) +([\d.]+)", re.M)
LEFT, DECADE, STEP, DECADES = 190, 130, 22, 4


def across(microseconds: float) -> float:
    return round(LEFT + DECADE * math.log10(microseconds / 5), 1)


def chart(report: str) -> str:
    rows = ROW.findall(report.split("\nEvery ")[0])
    bottom = 36 + STEP * len(rows)
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="760" height="{bottom + 24}"'
        ' font-family="sans-serif" font-size="12">',
        '<rect width="100%" height="100%" fill="white"/>',
        '<text x="8" y="18">Microseconds a frame at 2160p NV12, on a software GPU</text>',
    ]
    for power in range(1, DECADES + 1):
        x = across(10**power)
        parts.append(f'<path d="M{x} 30V{bottom}" stroke="#ddd"/>')
        parts.append(f'<text x="{x}" y="{bottom + 14}" text-anchor="middle">{10**power}</text>')
    for index, (name, *figures) in enumerate(rows):
        median, low, high = (across(float(figure)) for figure in figures)
        y = 44 + STEP * index
        colour = "#c55" if "stock" in name else "#999" if "floor" in name else "#37a"
        parts.append(f'<text x="{LEFT - 8}" y="{y + 4}" text-anchor="end">{name}</text>')
        parts.append(f'<path d="M{LEFT} {y}H{median}" stroke="{colour}" stroke-width="14"/>')
        parts.append(f'<path d="M{low} {y}H{high}" stroke="black"/>')
        parts.append(f'<text x="{high + 6:.1f}" y="{y + 4}">{float(figures[0]):.0f}</text>')
    return "\n".join([*parts, "</svg>"])


if __name__ == "__main__":
    print(chart(sys.stdin.read()))
