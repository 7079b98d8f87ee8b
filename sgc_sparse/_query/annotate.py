"""Each record of a FASTA file with its neighborhood: which genes lie at which nodes.

DNA is looked up in the k-mer dictionary. For proteins it is the other way round: their k-mers are
indexed, and the nodes are translated and passed by them.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Array, Ints
from sgc_sparse._base.errors import bad_file
from sgc_sparse._base.progress import log, step
from sgc_sparse._base.threads import threaded
from sgc_sparse._catlas.directory import open_catlas
from sgc_sparse._cdbg.directory import CdbgDirectory
from sgc_sparse._dna.letters import dna_of, protein_of
from sgc_sparse._dna.queries import decoded_name
from sgc_sparse._dna.records import read_records
from sgc_sparse._dna.sequences import Sequences
from sgc_sparse._files.gzipped import compress
from sgc_sparse._files.integers import format_lines
from sgc_sparse._files.publishing import publishing, publishing_file
from sgc_sparse._files.reading import check_readable
from sgc_sparse._files.spreadsheet import csv_line, path_as_text, write_csv
from sgc_sparse._graph.rows import Rows, from_pairs, group, ranges
from sgc_sparse._kmers.dictionary import LETTERS_AT_ONCE
from sgc_sparse._kmers.protein import FRAMES, ProteinIndex, hashed, places_of, translated
from sgc_sparse._kmers.sketches import NodeSketches, read_hashes
from sgc_sparse._query import layout

_BY_RECORD = "filename record_name catlas_base cdbg_file prospective_reads_file total_kmers"
_BY_NODE = "filename record_name record_number catlas_base cdbg_id"
_MATCHES = "filename record_name covered_share depth"


class Genes(NamedTuple):
    """The query files, and how to match them."""

    paths: Sequence[str]
    are_protein: bool = False
    protein_k: int | None = None
    """With this, they match as proteins, translated if they are DNA."""


class Annotation:
    """The records that match the graph, in the order of the files, and the nodes of each."""

    def __init__(self, cdbg: CdbgDirectory, catlas_dir: str, genes: Genes) -> None:
        check_readable(genes.paths)
        self._cdbg, self._catlas_name = cdbg, path_as_text(catlas_dir)
        self._stem = layout.ANNOTATED_AS_PROTEIN if genes.protein_k else layout.ANNOTATED_AS_DNA
        catlas, _ = open_catlas(Path(catlas_dir), cdbg)
        names, sequences = _read(genes)
        if k := genes.protein_k:
            texts = sequences if genes.are_protein else translated(sequences)
            hits = _protein_hits(cdbg, texts, k)
        else:
            texts, k, hits = sequences, cdbg.k, _dna_hits(cdbg, sequences)
        at, kmers, nodes = np.concatenate([np.zeros((3, 0), np.int32), *hits], axis=1)
        frames = max(texts.size // max(len(names), 1), 1)
        records = texts.holders(at) // np.int32(frames)
        pieces = from_pairs(len(names), records, catlas.leaf[nodes])
        members = group(catlas.leaf, catlas.root).take(pieces.items)
        found = from_pairs(len(names), pieces.owners()[members.owners()], members.items)
        matched = np.flatnonzero(found.lengths())
        self.records, self.nodes = len(names), found.take(matched)
        self.names = [names[i] for i in matched.tolist()]
        covered = _coverage(texts, k, at, kmers, cdbg.info.abundance[nodes])
        best = (max(map(covered, range(frames * i, frames * (i + 1)))) for i in matched.tolist())
        cells = zip(self.names, best, strict=True)
        self.matches = [dict(zip(_MATCHES.split(), x + y, strict=True)) for x, y in cells]
        if not self.names:
            log.warning("no record matches the graph")

    def write(self, directory: Path) -> None:
        """The tables, and each record's node list. Those of an earlier run go."""
        for stem in {layout.ANNOTATED_AS_DNA, layout.ANNOTATED_AS_PROTEIN} - {self._stem}:
            if (other := directory / (stem + layout.BY_RECORD)).exists():
                raise bad_file(other, "would lose its node lists; write to another directory")
        with publishing(directory, [layout.record_stem("[0-9]*") + ".*.gz"]) as draft:
            columns = [*_BY_RECORD.split(), "mean_abund"]
            rows = (dict(zip(columns, row, strict=True)) for row in self._rows(directory))
            write_csv(draft / (self._stem + layout.BY_RECORD), columns, rows)
            write_csv(draft / (self._stem + layout.MATCHES), _MATCHES.split(), self.matches)
            with (
                step("writing the node lists", len(self.names), "records") as meter,
                (draft / (self._stem + layout.BY_NODE)).open("wb") as table,
            ):
                table.write(csv_line(_BY_NODE.split()))
                for i, ids in enumerate(meter.counting(_as_lines(self.nodes))):
                    with open(f"{draft}/{layout.record_stem(i)}{layout.IDS}", "wb") as file:
                        file.write(compress(ids))
                    cells = csv_line([*self.names[i], f"record{i}", self._catlas_name, ""])[:-2]
                    table.write(cells + ids[:-1].replace(b"\n", b"\r\n" + cells) + b"\r\n")

    def write_for_signature(self, signature: Path, scaled: int, path: Path) -> None:
        """For each hash of a sourmash signature, the records whose neighborhood holds its k-mer."""
        wanted = read_hashes(signature, self._cdbg.k, scaled)
        sample = NodeSketches(self._cdbg.k, scaled)
        list(self._cdbg.map_sequences(sample.add))
        nodes, hashes = sample.columns
        kept = np.flatnonzero(np.isin(hashes, wanted))
        hashes, first = np.unique(hashes[kept], return_index=True)
        records_of = from_pairs(self._cdbg.size, self.nodes.items, self.nodes.owners())
        columns = "hashval", "catlas_base", "filename", "record_name"
        rows = (
            dict(zip(columns, (value, self._catlas_name, *self.names[i]), strict=True))
            for value, node in zip(hashes.tolist(), nodes[kept[first]].tolist(), strict=True)
            for i in records_of.row(node).tolist()
        )
        with publishing_file(path) as draft:
            write_csv(draft, columns, rows)

    def _rows(self, directory: Path) -> Iterator[list[Any]]:
        abundance, kmers = (column[self.nodes.items] for column in self._cdbg.info)
        owners = self.nodes.owners()
        sizes, sums = np.bincount(owners, kmers), np.bincount(owners, kmers * abundance)
        folder = path_as_text(str(directory / "_"))[:-1]
        for i, (size, total) in enumerate(zip(sizes.tolist(), sums.tolist(), strict=True)):
            stem = folder + layout.record_stem(i)
            files = stem + layout.IDS, stem + ".reads.fa.gz"
            yield [*self.names[i], self._catlas_name, *files, int(size), total / size]


def _read(genes: Genes) -> tuple[list[tuple[str, str]], Sequences]:
    """Each record's file and name, and all their sequences."""
    names, parts = [], [Sequences.of_lines(np.zeros(0, np.uint8))]
    for path in genes.paths:
        for records in read_records(path):
            names += [
                (path_as_text(path), decoded_name(records.name(i))) for i in range(records.size)
            ]
            parts.append((protein_of if genes.are_protein else dna_of)(path, records))
    return names, Sequences.joined(parts)


def _dna_hits(cdbg: CdbgDirectory, dna: Sequences) -> Iterator[Array]:
    """Blocks of three rows: a place in the text, how many k-mers from there lie in a node, and
    that."""
    dictionary = cdbg.dictionary()

    def match(span: tuple[int, int]) -> Ints:
        part = dna.part(*span)
        runs = dictionary.find(part.text)
        return np.stack([runs.at + dna.start[span[0]], runs.kmers, runs.node]).astype(np.int32)

    return threaded(match, dna.spans(LETTERS_AT_ONCE))


def _coverage(
    texts: Sequences, k: int, at: Ints, kmers: Ints, abundance: Array
) -> Callable[[int], tuple[float, float]]:
    """For each text, the share of its letters in k-mers that match, and their median depth."""
    depths = np.zeros(len(texts.text), np.float32)
    np.maximum.at(
        depths, places := ranges(at, kmers), np.repeat(abundance, kmers).astype(np.float32)
    )
    is_found = np.zeros(len(depths), bool)
    is_found[places] = True

    def of(number: int) -> tuple[float, float]:
        first, stop = texts.start[number : number + 2].tolist()
        if not len(found := is_found[first:stop].nonzero()[0]):
            return 0.0, 0.0
        letters = k + int(np.minimum(found[1:] - found[:-1], k).sum())
        median = np.sort(depths[first + found])[len(found) // 2]
        return round(letters / (stop - first - 1), 4), round(float(median), 2)

    return of


def _protein_hits(cdbg: CdbgDirectory, proteins: Sequences, k: int) -> Iterator[Array]:
    hashes, owners = hashed(proteins, k)
    index = ProteinIndex.of(hashes, places_of(proteins, k, owners))

    def match(ids: Ints, part: Sequences) -> Ints:
        hashes, frames = hashed(translated(part), k)
        at, nodes = index.shared(hashes, np.repeat(ids, FRAMES)[frames])
        return np.stack([at, np.ones_like(at), nodes])

    return cdbg.map_sequences(match, "translating the nodes")


def _as_lines(rows: Rows) -> Iterator[bytes]:
    """Each row's numbers, one a line."""
    text = b"".join(format_lines([rows.items], b"\0"))
    ends = Sequences.of_lines(np.frombuffer(text, np.uint8)).start[rows.start].tolist()
    return (text[first:stop] for first, stop in pairwise(ends))
