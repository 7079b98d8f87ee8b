"""Short tables on standard output."""

from collections.abc import Sequence


def print_table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    """Text is set flush left and numbers flush right. No line is ever wrapped or cut."""
    cells = [list(header), *([_format(value) for value in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    is_text = [all(isinstance(row[i], str) for row in rows) for i in range(len(header))]
    for row in cells:
        columns = zip(row, widths, is_text, strict=True)
        print("  ".join(x.ljust(n) if left else x.rjust(n) for x, n, left in columns).rstrip())


def _format(value: object) -> str:
    if isinstance(value, str):
        return value if value.isprintable() else repr(value)
    return "" if value is None else f"{value:.3f}" if isinstance(value, float) else f"{value:,}"
