"""Reading a file of unitigs, in FASTA, FASTG or GFA, into arrays of sequences, tags and links."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

import numpy as np

from sgc_sparse._base.accelerate import Bytes, Ints, Structs, ints
from sgc_sparse._base.errors import InputError, bad_file, excerpt
from sgc_sparse._base.limits import too_large
from sgc_sparse._base.progress import log
from sgc_sparse._base.threads import spans, threaded
from sgc_sparse._cdbg.formats import gfa, scanning
from sgc_sparse._cdbg.formats.fasta import scan_fasta
from sgc_sparse._cdbg.formats.scanning import Block, new_block
from sgc_sparse._dna.sequences import Sequences
from sgc_sparse._files.reading import cut, pieces, reading


@dataclass
class Unitigs:
    """Unitigs in file order, and their links by position in that order."""

    path: Path
    records: Structs
    """One for each, of the type ``scanning.UNITIG``."""
    sequences: Sequences
    sources: Ints
    targets: Ints
    strands: Bytes
    links_listed_twice: bool
    """Whether each link must stand at both its ends, as in FASTA and not in GFA."""
    declared_k: int | None
    prepared: bool

    def name(self, unitig: int) -> str:
        record = self.records[unitig]
        named = record["name"] >= 0
        return f"unitig {record['name']}" if named else f"the unitig of line {record['line']}"

    def fault(self, unitig: int, cause: str) -> InputError:
        return bad_file(self.path, cause, int(self.records[unitig]["line"]))


def read_unitigs(path: Path) -> Unitigs:
    with reading(path) as meter:
        content = pieces(path, meter=meter)
        first = next(content, b"")
        head, content = first[:65536], chain([first], content)
        is_gfa = gfa.is_gfa(head)
        scan, boundary = (gfa.scan_gfa, b"\n") if is_gfa else (scan_fasta, b"\n>")
        table, links, text, overlap = _scan_all(path, cut(content, boundary), scan)
    if not len(table):
        raise bad_file(path, "holds no unitigs")
    if cause := too_large(len(table), len(links) // (1 if is_gfa else 2)):
        raise bad_file(path, cause)
    start = np.concatenate([[0], np.cumsum(table["length"] + 1, dtype=np.int64)])
    k = overlap + 1 if overlap else gfa.declared_k(head) if is_gfa else None
    prepared = is_gfa and gfa.is_prepared(head)
    ends = _resolve(path, table, links)
    return Unitigs(path, table, Sequences(text, start), *ends, not is_gfa, k, prepared)


def _scan_all(
    path: Path, blocks: Iterator[bytes], scan: Callable[[Block], tuple[int, int]]
) -> tuple[Structs, Structs, Bytes, int]:
    """The unitigs, the links, the letters, and the overlap if the links state one."""

    def scan_one(data: bytes) -> tuple[bytes, Block, int, int]:
        block = new_block(data)
        return data, block, *scan(block)

    records, links, letters = bytearray(), bytearray(), bytearray()  # these grow without a copy
    offset, line, overlap, unknown = 0, 1, 0, 0
    for data, block, fault, at in threaded(scan_one, blocks):
        tally = block.tally[0]
        if fault:
            text = excerpt(data[at : at + 200].partition(b"\n")[0])
            raise bad_file(
                path, scanning.FAULTS[fault].format(text), line + data.count(b"\n", 0, at)
            )
        if overlap and tally["overlap"] not in (0, overlap):
            raise bad_file(
                path, f"from here on links overlap by {tally['overlap']}, not {overlap}", line
            )
        found = block.unitigs[: tally["unitigs"]]
        found["offset"] += offset
        found["line"] += line
        records += found.view(np.uint8).data
        links += block.links[: tally["links"]].view(np.uint8).data
        letters += block.letters[: tally["letters"]].data
        offset, line = offset + len(data), line + int(tally["lines"])
        overlap, unknown = overlap or int(tally["overlap"]), unknown + int(tally["unknown"])
    if unknown:
        lines = "1 line" if unknown == 1 else f"{unknown:,} lines"
        log.info("%s: skipped %s of a type that GFA 1 and 2 do not have", path, lines)
    tables = np.frombuffer(records, scanning.UNITIG), np.frombuffer(links, scanning.LINK)
    return *tables, np.frombuffer(letters, np.uint8), overlap


def _resolve(path: Path, records: Structs, links: Structs) -> tuple[Ints, Ints, Bytes]:
    """The sources, targets and strands of the links, with names turned into positions."""
    if not len(links):  # so the names mean nothing
        return ints(0), ints(0), links["strands"].copy()
    names, size = records["name"].copy(), len(records)
    in_order = np.array_equal(names - names[0], np.arange(size))
    order = np.arange(size) if in_order else np.argsort(names, kind="stable")
    ranked = names[order]
    if (twice := ranked[1:] == ranked[:-1]).any():
        earlier, later = records["line"][order[twice.argmax() :][:2]]
        raise bad_file(path, f"this unitig has the same name as that of line {earlier}", later)

    def find(wanted: Ints) -> Ints:
        if in_order:
            at = wanted - names[0]
            return np.where((at >= 0) & (at < size), at, -1)
        at = np.searchsorted(ranked, wanted) % size
        return np.where(ranked[at] == wanted, order[at], -1)

    sources, targets = ints(len(links)), ints(len(links))

    def resolve(span: tuple[int, int]) -> None:
        some = slice(*span)
        sources[some], targets[some] = find(links["source"][some]), find(links["target"][some])

    list(threaded(resolve, spans(len(links), 1 << 18)))
    if (missing := (sources < 0) | (targets < 0)).any():
        at = missing.argmax()
        known, name = (
            max(sources[at], targets[at]),
            links[at]["target" if targets[at] < 0 else "source"],
        )
        which = f"unitig {name}" if name >= 0 else "a unitig"
        cause = f"a link names {which}, which the file does not hold; is it truncated?"
        raise bad_file(path, cause, records["line"][known] if known >= 0 else None)
    return sources, targets, links["strands"].copy()
