"""Writing the completed bins, and the tables that account for every contig and every added base."""

import json
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from sgc_sparse._assembly_graph.walk_graph import WalkGraph
from sgc_sparse._base.provenance import command_line
from sgc_sparse._base.threads import largest_first
from sgc_sparse._base.version import __version__
from sgc_sparse._completion import folder
from sgc_sparse._completion.gfa import HEADER, write_gfa
from sgc_sparse._completion.outcome import (
    CONTIG_COLUMNS,
    DROPPED_COLUMNS,
    WARNING_COLUMNS,
    CompletedBin,
)
from sgc_sparse._dna.sequences import Sequences
from sgc_sparse._files.publishing import create_text
from sgc_sparse._files.spreadsheet import printable, write_csv
from sgc_sparse._mapping.visits import GraphIndex
from sgc_sparse._query.layout import numbered_if_taken
from sgc_sparse._reads.libraries import DeclaredSamples

Row = dict[str, Any]
_FOR_MULTIQC = """\
# id: 'sgc_sparse'
# section_name: 'Completed bins'
# description: 'Genome bins before and after sgc-sparse complete.'
# plot_type: 'table'
"""


def write_bins(
    drafts: folder.Drafts,
    outcomes: Sequence[CompletedBin],
    index: GraphIndex,
    graph: WalkGraph | None,
) -> None:
    """Write each bin's FASTA files and graph, and the tables that account for its contigs."""

    def write(outcome: CompletedBin) -> list[Row]:
        outcome.write_fasta(drafts.bins / (outcome.given.name + folder.BIN_ENDING))
        outcome.write_removed(drafts.removed / (outcome.given.name + folder.BIN_ENDING))
        sequences = Sequences.of_texts(x.sequence.upper() for x in outcome.contigs)
        runs, gfa = (
            index.runs(sequences),
            drafts.graphs / (outcome.given.name + folder.GRAPH_ENDING),
        )
        if graph:
            write_gfa(gfa, graph, outcome.contig_names(), index.visits(sequences, runs))
        else:
            gfa.write_bytes(HEADER)
        return list(outcome.contig_rows(index.depths(sequences, runs).tolist()))

    contigs = largest_first(write, outcomes, lambda x: x.given.bases())
    write_csv(drafts.top / folder.CONTIGS, CONTIG_COLUMNS, (x for y in contigs for x in y), "\t")
    dropped = (row for outcome in outcomes for row in outcome.dropped_rows())
    write_csv(drafts.top / folder.DROPPED, DROPPED_COLUMNS, dropped, "\t")
    warnings = (row for outcome in outcomes for row in outcome.warning_rows())
    write_csv(drafts.top / folder.WARNINGS, WARNING_COLUMNS, warnings, "\t")
    with create_text(drafts.top / folder.ADDED) as file:
        file.writelines(line for outcome in outcomes for line in _bed_lines(outcome))


def write_summaries(top: Path, rows: Sequence[Row], sample: str) -> None:
    write_csv(top / folder.SUMMARY, list(rows[0]), rows, "\t")
    # MultiQC puts the tables of all samples together, by their first column. It has no quoting.
    shown = []
    for row in rows:
        depths = {x: y for x, y in row.items() if x.startswith("depth_")}
        cells = {x: y for x, y in row.items() if x not in depths}
        cells |= {"bin": f"{sample} {row['bin']}", "depth": round(sum(depths.values()), 1)}
        shown.append(
            {x: re.sub(r'[\s#"]+', " ", printable(str(y))).strip() for x, y in cells.items()}
        )
    for cells, key in zip(shown, numbered_if_taken([x["bin"] for x in shown]), strict=True):
        cells["bin"] = key
    write_csv(top / folder.FOR_MULTIQC, list(shown[0]), shown, "\t", _FOR_MULTIQC)


def described_samples(samples: DeclaredSamples) -> dict[str, Any]:
    return {name: [{x.layout: x.files} for x in some] for name, some in samples.items()}


def write_run(top: Path, settings: Mapping[str, Any], inputs: Mapping[str, Any]) -> None:
    """``inputs`` are paths, in any nesting of lists and mappings."""

    def described(given: Any) -> Any:
        if isinstance(given, Mapping):
            return {key: described(x) for key, x in given.items()}
        if isinstance(given, str):
            return {
                "path": given,
                "bytes": os.path.getsize(given) if os.path.isfile(given) else None,
            }
        return [described(x) for x in given]

    record = {
        "version": __version__,
        "command": command_line(),
        "settings": settings,
        "inputs": described(inputs),
    }
    (top / folder.RUN).write_text(json.dumps(record, indent=2, default=str) + "\n")


def _bed_lines(outcome: CompletedBin) -> Iterator[str]:
    for name, (first, stop, kind), support in outcome.supported_additions():
        figures = "\t".join("...") if support is None else "{}\t{:.1f}\t{:.3f}".format(*support)
        yield f"{name}\t{first}\t{stop}\t{kind}\t{figures}\n"
