"""The README's tables. They are made from the manual's, whichever sections were run last."""

from pathlib import Path

from benchmarks.report import Report, tables_in

JOBS = {
    "the whole job, from reads to each query's reads": ("job", "reads to reads"),
    "building the catlas": ("original", "`catlas`, r=1"),
    "searching it for four genomes": ("original", "`search`"),
}
PIECES = {
    "stability of the pieces, with a tenth of the reads left out": ("r=1", 3),
    "the same at radius 2": ("r=2", 3),
    "purity of the pieces": ("r=1", 1),
}
"""The rows and columns of the table of stability."""
SAMPLES = {
    "`wild`": "MetaBAT bins of whole genomes, with real strains and sister species",
    "`rough`": "of the same, from reads with the faults of a real library",
    "`mock`": "MetaBAT bins of 14 whole genomes, with close relatives",
    "`crowd`": "bins of 28 short genomes, most with several strains",
}


def headlines(docs: Path) -> Report:
    tables, report = {}, Report()
    for page in docs.glob("*.md"):
        tables |= tables_in(page)
    rows = [[title, *tables[name][row][:2]] for title, (name, row) in JOBS.items()]
    for title, (row, column) in PIECES.items():
        both = (tables["stability"][f"{x}, {row}"][column] for x in ("original", "ours"))
        rows.append([title, *both])
    _, _, _, similarity, *_ = tables["same-reads"]["`crowd`"]
    rows.append(["similarity of a bin to its neighborhood", *similarity.split(" → ")])
    report.table("headline-original", ["", "spacegraphcats", "sgc-sparse"], rows)
    rows = []
    for name, title in SAMPLES.items():
        bins, before, after, *_ = tables["completed"][name]
        shares = zip(before.split(" / "), after.split(" / "), strict=True)
        nga50 = " → ".join(tables["contiguity"][name][:2])
        rows.append([f"{bins} {title}", *(f"{x}% → {y}%" for x, y in shares), nga50])
    report.table("headline-bins", ["simulated sample", "complete", "foreign", "NGA50"], rows)
    return report
