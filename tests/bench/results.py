"""A benchmark's results, as a Markdown table and as a chart."""

from dataclasses import dataclass
from html import escape


@dataclass(frozen=True)
class Row:
    case: str
    ours: float
    unit: str
    peer: str = ""
    theirs: float = 0

    def __str__(self) -> str:
        def shown(value: float) -> str:
            if self.unit == "requests":
                return f"{value:.0f} requests"
            if self.unit == "MB":
                return f"{value:.{0 if value >= 10 else 1 if value >= 1 else 2}f} MB"
            return f"{value * 1000:.1f} ms" if value < 1 else f"{value:.2f} s"

        against = f"{self.peer}: {shown(self.theirs)} | {self.ours / self.theirs:.2f}" if self.peer else "|"
        return f"| {self.case} | {shown(self.ours)} | {against} |"


HEADER = "| Case | Tenon | Against | Ratio |\n|---|--:|---|--:|"


def chart(rows: list[Row]) -> str:
    """A bar for each ratio. Those past the line are losses."""
    compared = [row for row in rows if row.peer]
    left, unit, pitch = 400, 220, 24
    width = left + round(unit * max(1, *(row.ours / row.theirs for row in compared))) + 60
    height = pitch * len(compared) + 56
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" width="{width}"'
        ' font-family="sans-serif" font-size="13" fill="#1f2328">',
        f'<rect width="{width}" height="{height}" fill="#fff"/>',
        f'<path d="M{left + unit} 30V{height - 14}" stroke="#656d76" stroke-dasharray="3"/>',
        f'<text x="{left + unit}" y="22" text-anchor="middle" fill="#656d76">equal; shorter is better</text>',
    ]
    for index, row in enumerate(compared):
        ratio, top = row.ours / row.theirs, 38 + pitch * index
        colour = "#2a7f62" if ratio <= 1 else "#c2622d"
        parts += [
            f'<text x="{left - 8}" y="{top + 13}" text-anchor="end">{escape(f"{row.case} / {row.peer}")}</text>',
            f'<rect x="{left}" y="{top}" width="{unit * ratio:.0f}" height="17" fill="{colour}"/>',
            f'<text x="{left + unit * ratio + 6:.0f}" y="{top + 13}">{ratio:.2f}</text>',
        ]
    return "\n".join([*parts, "</svg>\n"])
