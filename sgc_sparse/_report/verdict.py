"""Summing up a comparison of catlases in a few plain sentences."""

import math
from statistics import mean

from sgc_sparse._report.comparison import Comparison, Row

_NOTICEABLE = 0.0005
"""A smaller change in similarity does not show in three decimals."""


def verdicts(comparison: Comparison) -> list[str]:
    """Each catlas against its baseline, with its reads first; then the published results."""
    compared = [row for row in comparison.results if row["catlas"] != row["baseline"]]
    baselines = {row["catlas"]: row["baseline"] for row in compared}
    figures = {row["catlas"]: row for row in comparison.catlases}
    lines = [] if compared else ["There is no second catlas to compare with the baseline."]
    for name, baseline in baselines.items():
        if reads := _reads(comparison.of(name)):
            lines.append(f"{name} against {baseline}: {reads}.")
    for name, baseline in baselines.items():
        rows, before = comparison.of(name), comparison.of(baseline)
        parts = filter(None, [_similarity(rows), _recovery(rows, before)])
        lines.append(f"{name} adds to the queries {_added(rows, before)}.")
        lines.append(f"{name} against {baseline}: {'; '.join(parts)}.")
        if name in figures and (building := _building(figures[name], figures[baseline])):
            lines.append(f"{name} {building}.")
    if compared and not comparison.has_reads:
        lines.append("Given the reads, this would also tell how many of those extracted differ.")
    if rows := comparison.published:
        gaps = [
            max(abs(x[key] - x[f"published_{key}"]) for x in rows)
            for key in ("containment", "similarity")
        ]
        lines.append(
            f"{rows[0]['catlas']} against the published results for {_queries(len(rows))}: "
            f"containment differs by at most {gaps[0]:.3f}, "
            f"and similarity by at most {gaps[1]:.3f}."
        )
    return lines


def _reads(rows: list[Row]) -> str | None:
    shares = [row["reads_in_common"] for row in rows if row.get("reads_in_common") is not None]
    if not shares:
        return None
    own, gained, lost = (
        sum(row[x] for row in rows) for x in ("reads", "reads_gained", "reads_lost")
    )
    worst = f", and {_share(min(shares))} for the worst query" if len(shares) > 1 else ""
    return f"{_share((own - gained) / (own + lost))} of the extracted reads are the same{worst}"


def _share(value: float) -> str:
    """Rounded down, so that 100% means all."""
    return f"{math.floor(round(1000 * value, 9)) / 1000:.1%}"


def _added(rows: list[Row], before: list[Row]) -> str:
    def total(column: str, what: str) -> str:
        ours, theirs = (sum(row[column] for row in some) for some in (rows, before))
        return f"{ours:,} {what} (baseline {theirs:,})"

    if "added_error_kmers" not in rows[0]:
        return total("added_kmers", "k-mers")
    errors = total("added_error_kmers", "k-mers of sequencing errors")
    return f"{errors} and {total('added_other_kmers', 'others')}"


def _building(row: Row, baseline: Row) -> str | None:
    """How the catlas itself differs: its pieces, and what building it took if that was recorded."""
    parts = []
    if abs(fewer := 1 - row["dominators"] / baseline["dominators"]) >= 0.01:
        parts.append(f"has {abs(fewer):.0%} {'fewer' if fewer > 0 else 'more'} pieces")
    if "build_seconds" in row:
        before = f" (baseline {_usage(baseline)})" if "build_seconds" in baseline else ""
        parts.append(f"was built in {_usage(row)}{before}")
    return ", and ".join(parts) or None


def _usage(row: Row) -> str:
    return f"{row['build_seconds']:,.1f} s and {row['build_peak_mb']:,.0f} MB"


def _queries(count: int) -> str:
    return "1 query" if count == 1 else f"{count} queries"


def _similarity(rows: list[Row]) -> str:
    changes = [row["similarity_change"] for row in rows]
    if max(map(abs, changes)) < _NOTICEABLE:
        return "similarity is unchanged to three decimals"
    average = mean(changes)
    moves = f"{'falls' if average < 0 else 'rises'} by {abs(average):.3f}"
    moves = moves if abs(average) >= _NOTICEABLE else "is unchanged"
    spread = f" on average ({min(changes):+.3f} to {max(changes):+.3f})" if len(rows) > 1 else ""
    return f"similarity {moves}{spread}"


def _recovery(rows: list[Row], before: list[Row]) -> str | None:
    def average(rows: list[Row], measure: str) -> str:
        values = [row[measure] for row in rows if row.get(measure) is not None]
        return f"{mean(values):.1%}" if values else "none"

    if not any("completeness" in row for row in rows):
        return None
    words = {"completeness": "complete", "contamination": "contaminated", "errors": "errors"}
    return "on average " + ", ".join(
        f"{average(rows, measure)} {word} (baseline {average(before, measure)})"
        for measure, word in words.items()
    )
