"""Summing up a comparison of catlases in a few plain sentences."""

from statistics import mean

from sgc_sparse._report.comparison import Comparison, Row

_NOTICEABLE = 0.0005
"""A smaller change in similarity does not show in three decimals."""


def verdicts(comparison: Comparison) -> list[str]:
    """Containment overall, then each catlas against its baseline, then the published results."""
    compared = [row for row in comparison.results if row["catlas"] != row["baseline"]]
    of_catlases = [row for row in compared if row["catlas"] != comparison.grown]
    lines = [_containment(of_catlases)] if of_catlases or not compared else []
    for name, baseline in {row["catlas"]: row["baseline"] for row in compared}.items():
        rows = [row for row in compared if row["catlas"] == name]
        recovery = _recovery(comparison.of(name), comparison.of(baseline))
        if parts := list(filter(None, (rows and _similarity(rows), recovery))):
            lines.append(f"{name} against {baseline}: {'; '.join(map(str, parts))}.")
    if len(comparison.catlases) == 2 and (trade := _trade(*comparison.catlases)):
        lines.append(trade)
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


def _trade(baseline: Row, other: Row) -> str | None:
    """What a user gains and gives up with a catlas that has fewer pieces and fewer ties."""
    fewer = 1 - other["dominators"] / baseline["dominators"]
    tied, before = other["tied_share"], baseline["tied_share"]
    if None in (tied, before) or tied >= before or fewer < 0.01:
        return None
    return (
        f"With {other['catlas']} you gain {fewer:.0%} fewer pieces, and {tied:.0%} of the nodes "
        f"are placed by an arbitrary choice instead of {before:.0%}. You give up some precision, "
        "since larger pieces bring in more of whatever lies next to a query."
    )


def _queries(count: int) -> str:
    return "1 query" if count == 1 else f"{count} queries"


def _containment(rows: list[Row]) -> str:
    if not rows:
        return "There is no second catlas to compare with the baseline."
    worst = max(rows, key=lambda row: abs(row["containment_change"]))
    if not worst["containment_change"]:
        return "Containment is preserved for every query."
    change = f"{worst['containment_change']:+.4f}"
    return f"Containment is not preserved: {worst['query']} moves by {change} in {worst['catlas']}."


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
