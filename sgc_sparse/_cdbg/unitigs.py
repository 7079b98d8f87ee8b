"""Reading a BCALM or GFA file into arrays."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

import numpy as np

from sgc_sparse._accelerate import Array
from sgc_sparse._cdbg import gfa, scanning
from sgc_sparse._cdbg.bcalm import scan_bcalm
from sgc_sparse._cdbg.scanning import Block, new_block
from sgc_sparse._cdbg.sequences import Sequences
from sgc_sparse._errors import InputError, bad_file, excerpt
from sgc_sparse._files.reading import cut, pieces
from sgc_sparse._limits import too_large
from sgc_sparse._threads import threaded


@dataclass
class Unitigs:
    """Unitigs in file order, and their links by position in that order."""

    path: Path
    records: Array
    """Of the type ``scanning.UNITIG``."""
    sequences: Sequences
    sources: Array
    targets: Array
    strands: Array
    links_listed_twice: bool
    """BCALM lists each link at both its ends; GFA need not."""
    declared_k: int | None
    prepared: bool

    def name(self, unitig: int) -> str:
        record = self.records[unitig]
        named = record["name"] >= 0
        return f"unitig {record['name']}" if named else f"the unitig of line {record['line']}"

    def fault(self, unitig: int, cause: str) -> InputError:
        return bad_file(self.path, cause, int(self.records[unitig]["line"]))


def read_unitigs(path: Path) -> Unitigs:
    content = pieces(path)
    first = next(content, b"")
    head, content = first[:65536], chain([first], content)
    is_gfa = gfa.is_gfa(head)
    scan, boundary = (gfa.scan_gfa, b"\n") if is_gfa else (scan_bcalm, b"\n>")
    records, links, letters, overlap = _scan_all(path, cut(content, boundary), scan)
    if not records:
        raise bad_file(path, "holds no unitigs")
    text, table = _join(letters), _join(records)
    if cause := too_large(len(table), sum(map(len, links)) // (1 if is_gfa else 2)):
        raise bad_file(path, cause)
    start = np.concatenate([[0], np.cumsum(table["length"] + 1, dtype=np.int64)])
    k = overlap + 1 if overlap else gfa.declared_k(head) if is_gfa else None
    prepared = is_gfa and gfa.is_prepared(head)
    ends = _resolve(path, table, links)
    return Unitigs(path, table, Sequences(text, start), *ends, not is_gfa, k, prepared)


def _scan_all(
    path: Path, blocks: Iterator[bytes], scan: Callable[[Block], tuple[int, int]]
) -> tuple[list[Array], list[Array], list[Array], int]:
    def scan_one(data: bytes) -> tuple[bytes, Block, int, int]:
        block = new_block(data)
        return data, block, *scan(block)

    records, links, letters = [], [], []
    offset, line, overlap = 0, 1, 0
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
        if tally["unitigs"]:
            records.append(_kept(block.unitigs, tally["unitigs"]))
            records[-1]["offset"] += offset
            records[-1]["line"] += line
            letters.append(_kept(block.letters, tally["letters"]))
        links.append(_kept(block.links, tally["links"]))
        offset, line = offset + len(data), line + int(tally["lines"])
        overlap = overlap or int(tally["overlap"])
    return records, links, letters, overlap


def _kept(room: Array, count: int) -> Array:
    return room[:count].view(np.uint8).copy().view(room.dtype)  # as bytes, records copy far faster


def _join(parts: list[Array]) -> Array:
    """Concatenate, and empty the list so that the parts are freed."""
    whole = np.concatenate([part.view(np.uint8) for part in parts]).view(parts[0].dtype)
    parts.clear()
    return whole


def _resolve(path: Path, records: Array, links: list[Array]) -> tuple[Array, Array, Array]:
    """The sources, targets and strands of the links, with names turned into positions."""
    names, size = records["name"].copy(), len(records)
    in_order = np.array_equal(names, np.arange(size))
    order = names if in_order else np.argsort(names, kind="stable")
    ranked = names[order]
    if (twice := ranked[1:] == ranked[:-1]).any():
        earlier, later = records["line"][order[twice.argmax() :][:2]]
        raise bad_file(path, f"this unitig has the same name as that of line {earlier}", later)

    def find(wanted: Array) -> Array:
        if in_order:
            return np.where((wanted >= 0) & (wanted < size), wanted, -1).astype(np.int32)
        at = np.searchsorted(ranked, wanted) % size
        return np.where(ranked[at] == wanted, order[at], -1).astype(np.int32)

    def resolve(some: Array) -> tuple[Array, Array, Array]:
        sources, targets = find(some["source"]), find(some["target"])
        if (missing := (sources < 0) | (targets < 0)).any():
            at = missing.argmax()
            known, name = (
                max(sources[at], targets[at]),
                some[at]["target" if targets[at] < 0 else "source"],
            )
            which = f"unitig {name}" if name >= 0 else "a unitig"
            cause = f"a link names {which}, which the file does not hold; is it truncated?"
            raise bad_file(path, cause, records["line"][known] if known >= 0 else None)
        return sources, targets, some["strands"].copy()

    sources, targets, strands = zip(*threaded(resolve, links), strict=True)
    return np.concatenate(sources), np.concatenate(targets), np.concatenate(strands)
