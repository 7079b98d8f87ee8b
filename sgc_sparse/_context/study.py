"""The table of a study's genes by its samples."""

import csv
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from sgc_sparse._completion.folder import LOCI
from sgc_sparse._completion.study_folder import folder_of
from sgc_sparse._files.publishing import publishing_file
from sgc_sparse._files.reading import read_text
from sgc_sparse._files.spreadsheet import as_written, write_csv
from sgc_sparse._query.layout import numbered_if_taken


def write_genes_by_sample(path: Path, samples: Sequence[str]) -> None:
    """Each cell is the summed depth of a gene's loci. The samples' folders lie beside the table."""
    columns = numbered_if_taken(["gene", *samples])
    depths = defaultdict[str, dict[str, float]](lambda: dict.fromkeys(columns[1:], 0.0))
    for sample, column in zip(samples, columns[1:], strict=True):
        lines = read_text(path.parent / folder_of(sample) / LOCI).splitlines()
        for row in csv.DictReader(lines, delimiter="\t"):
            of_gene = depths[as_written(row["gene"])]
            of_gene[column] = round(of_gene[column] + float(row["depth"]), 1)
    with publishing_file(path) as draft:
        write_csv(draft, columns, ({"gene": x} | depths[x] for x in sorted(depths)), "\t")
