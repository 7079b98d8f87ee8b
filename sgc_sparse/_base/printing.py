"""Printing short tables on standard output, with their columns aligned."""

from collections.abc import Mapping, Sequence


def print_table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    """Print text flush left and numbers flush right. No line is ever wrapped or cut."""
    cells = [list(header), *([_format(value) for value in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    is_text = [all(isinstance(row[i], str) for row in rows) for i in range(len(header))]
    for row in cells:
        columns = zip(row, widths, is_text, strict=True)
        print("  ".join(x.ljust(n) if left else x.rjust(n) for x, n, left in columns).rstrip())


def print_rows(rows: Sequence[Mapping[str, object]], most: int = 50) -> None:
    """A table of the first rows. The files that the command wrote have them all."""
    print_table(list(rows[0]), [list(row.values()) for row in rows[:most]])
    if len(rows) > most:
        print(f"and {len(rows) - most:,} more")


def _format(value: object) -> str:
    if isinstance(value, str):
        return value if value.isprintable() else repr(value)
    return "" if value is None else f"{value:.3f}" if isinstance(value, float) else f"{value:,}"
