"""The ablation: what the scorecard's samples lose without one rule, or with one number changed."""

from collections.abc import Sequence
from statistics import mean

from benchmarks import scorecard
from benchmarks.inputs import Inputs
from benchmarks.report import Report
from benchmarks.scorecard import Bin, Overrides
from sgc_sparse._tuning import DEFAULT

NEVER = 1e9
SLIGHT = 0.1
"""A smaller change, in points, gets no row of its own."""
_AS_IF_EVEN = "depth_spread", "local_share", "step_depth", "leftover_depth", "cluster_depth"
RULES: dict[str, Overrides] = {
    "links by read pairs": {"link_deviations": 0},
    "the learned scatter of depth": {x: DEFAULT.numbers()[x] for x in _AS_IF_EVEN},
    "other bins' claims": {"claim_trust": 0},
    "a second and a third round": {"rounds": 1},
    "exits of repeats": {"exit_anchor": 0},
    "dips in depth": {"dip_odds": 0},
    "seeds away from the contigs": {"seed_odds": NEVER},
    "a lower bound for short chains": {"most_short_odds": NEVER},
    "other strains' own chains": {"companion": 0},
    "strains by their nodes": {"node_mixture": 0},
    "borrowed sequence": {"borrowed_share": 0, "stray_borrowed_share": 0},
    "look-alikes without a bin": {"twin_trust": 1},
    "clusters as next-door rivals": {"rival_size": NEVER},
    "clusters that are a bin's rest": {"leftover_distance": -NEVER},
    "the fit of what is cut off": {"least_cut_off_fit": 1e-9},
    "lonely contigs": {"lonely_log_odds": 0},
    "unsupported contigs": {"unsupported": 1e-300},
    "sides that a relative's bin has": {"relative_trust": 0},
    "support near the depth": {"mismatch": 0},
    "sides of one depth": {"alike_sides": 0},
    "strains that part for good": {"longest_jump": NEVER},
    "doubted ends": {"doubted_end": 0},
}
"""Each rule, with the settings that switch it off. All are of the last two stages."""


def measure(
    inputs: Inputs,
    report: Report,
    kinds: Sequence[str] = scorecard.USUAL,
    seeds: Sequence[int] = (1,),
    overrides: Overrides | None = None,
) -> None:
    samples = scorecard.samples_of(inputs, kinds, seeds)
    usual, *others = scorecard.results_of(samples, overrides or {}, [{}, *RULES.values()])
    groups = sorted(set(map(scorecard.group_of, samples)))

    def row(rule: str, results: list[list[Bin]]) -> list[object]:
        cells: list[object] = [rule, " ".join(f"`{x}`" for x in list(RULES[rule])[:1])]
        for group in groups:
            before, after = (
                [
                    z
                    for x, y in zip(samples, some, strict=True)
                    for z in y
                    if scorecard.group_of(x) == group
                ]
                for some in (usual, results)
            )
            changes = (mean(x[i] for x in after) - mean(x[i] for x in before) for i in (1, 2))
            cells.append(" / ".join(map(_signed, changes)))
        for field in "wrong_joins", "wrong_genes", "is_harmed":
            counts = [sum(getattr(y, field) for x in some for y in x) for some in (usual, results)]
            cells.append(f"{counts[1] - counts[0]:+d}")
        return cells

    header = ["without", "setting", *groups, "wrong joins", "wrong genes", "harmed"]
    report.table("ablation", header, map(row, RULES, others))


def measure_numbers(
    inputs: Inputs,
    report: Report,
    kinds: Sequence[str] = ("mini",),
    seeds: Sequence[int] = (1,),
    overrides: Overrides | None = None,
) -> None:
    """What changes when each tuned number is lowered by a quarter. Those that are 0 are learned."""
    samples, given = scorecard.samples_of(inputs, kinds, seeds), dict(overrides or {})
    numbers = {x: y for x, y in DEFAULT.changed(given).numbers().items() if y}
    changes = [{}, *({name: 0.75 * value} for name, value in numbers.items())]
    runs = iter(scorecard.runs([(x, given | y, [{}]) for y in changes for x in samples]))
    usual, *others = ([x for _ in samples for x in next(runs)[0]] for _ in changes)
    rows, slight = [], []
    for (name, value), bins in zip(numbers.items(), others, strict=True):
        complete, foreign = (mean(x[i] for x in bins) - mean(x[i] for x in usual) for i in (1, 2))
        joins = sum(x.wrong_joins for x in bins) - sum(x.wrong_joins for x in usual)
        if joins or max(abs(complete), abs(foreign)) >= SLIGHT:
            rows.append([f"`{name}`", f"{value:g}", *map(_signed, (complete, foreign)), joins])
        else:
            slight.append(name)
    rows.append([f"each of the other {len(slight)}", "", *[f"under {SLIGHT}"] * 2, 0])
    report.table("numbers", ["number", "value", "complete", "foreign", "wrong joins"], rows)


def _signed(change: float) -> str:
    return f"{round(change, 2) + 0:+.2f}"
