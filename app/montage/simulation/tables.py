"""A table of text, for a terminal or a page."""

import shutil
from collections.abc import Sequence
from typing import Final, NamedTuple

from montage_client.printing import html_table

_USUAL_WIDTH: Final = 120


class Table(NamedTuple):
    caption: str
    headings: list[str]
    rows: list[list[str]]

    def as_text(self) -> str:
        """Columns that do not fit the terminal follow in a further block."""
        first, *columns = (_padded(each) for each in zip(self.headings, *self.rows, strict=True))
        room = shutil.get_terminal_size((_USUAL_WIDTH, 0)).columns
        blocks: list[list[str]] = []
        for column in columns:
            if not blocks or len(blocks[-1][0]) + len(column[0]) > room:
                blocks.append([f"  {cell.strip()}".ljust(len(first[0])) for cell in first])
            blocks[-1] = [line + cell for line, cell in zip(blocks[-1], column, strict=True)]
        texts = ("\n".join(line.rstrip() for line in block) for block in blocks)
        return f"{self.caption}\n" + "\n\n".join(texts)

    def as_html(self) -> str:
        return html_table(self.caption, self.headings, self.rows)


def _padded(column: Sequence[str]) -> list[str]:
    width = max(map(len, column)) + 2
    return [cell.rjust(width) for cell in column]
