"""The cells of a table on a page, and how its columns share the width."""

from collections.abc import Sequence
from dataclasses import dataclass

from rockjack_services.reports.report.document import Grid, printable
from rockjack_services.reports.report.drawing.shapes import ACCENT, INK, Anchor
from rockjack_services.reports.report.forms.fonts import Fonts

PAD = 3.5  # pt, on each side of a cell

_LONGEST_WORD = 0.2  # of the table's width; a longer word is broken sooner than its neighbours


@dataclass(frozen=True, slots=True)
class Cell:
    text: str
    anchor: Anchor = "start"
    bold: bool = False
    shade: str = INK


def titles(grid: Grid) -> list[Cell]:
    return [Cell(c.title, "end" if c.numeric else "start", True, ACCENT) for c in grid.columns]


def cells(grid: Grid, row: Sequence[str]) -> list[Cell]:
    return [
        Cell(text, "end" if column.numeric else "start", column.strong)
        for column, text in zip(grid.columns, row, strict=True)
    ]


def widths(grid: Grid, fonts: Fonts, size: float, room: float) -> list[float]:
    """Numbers get what they need. Text shares the rest, and the longest wraps first."""
    least, most = [], []
    for at, column in enumerate(grid.columns):
        texts = {(printable(row[at]), column.strong) for row in grid.rows}
        line = max(
            (fonts.width(part, size, bold) for text, bold in texts for part in text.split("\n")),
            default=0.0,
        )
        texts.add((printable(column.title), True))
        word = max(
            (fonts.width(part, size, bold) for text, bold in texts for part in text.split()),
            default=0.0,
        )
        word = min(word, _LONGEST_WORD * room)
        least.append(2 * PAD + (max(word, line) if column.numeric else word))
        most.append(2 * PAD + max(word, line))
    if sum(most) <= room:
        return [width + (room - sum(most)) / len(most) for width in most]
    if sum(least) >= room:
        return [width * room / sum(least) for width in least]

    def filled(level: float) -> list[float]:
        return [min(max(level, a), b) for a, b in zip(least, most, strict=True)]

    low, high = 0.0, room
    while high - low > 0.01:
        middle = (low + high) / 2
        low, high = (middle, high) if sum(filled(middle)) <= room else (low, middle)
    return filled(low)
