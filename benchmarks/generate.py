"""Seeded inputs. A process of its own, since a child's peak memory counts its parent's.

generate.py star|path|grid FOLDER NODES
generate.py strains FOLDER COUNT GENOME...     copies with 1% of the bases redrawn
generate.py bins FOLDER PERCENT SEED SHORTEST GENOME...
                                               copies that lack this much, in whole contigs
generate.py genes FOLDER COUNT GENOME...       open reading frames, their proteins, and hash values
generate.py interleave FILE R1 R2
generate.py thin FILE READS                    without a tenth of the reads, the same for both mates
generate.py component FILE EDGES               the largest one of a network, numbered at random
"""

import gzip
import random
import re
import sys
from functools import partial
from pathlib import Path

import networkx as nx
import numpy as np
import screed
from isal import igzip
from sourmash import MinHash
from sourmash.minhash import translate_codon

from sgc_sparse._files.gxt import write_gxt
from sgc_sparse._graph.edges import from_edges


def write_shape(kind: str, folder: Path, size: int) -> None:
    side = round(size**0.5)
    nodes = np.arange(side * side if kind == "grid" else size, dtype=np.int32)
    if kind == "grid":
        grid = nodes.reshape(side, side)
        edges = np.append(grid[1:], grid[:, 1:]), np.append(grid[:-1], grid[:, :-1])
    else:
        edges = nodes[1:], nodes[:-1] * (kind == "path")
    write_gxt(folder / "cdbg.gxt", from_edges(len(nodes), *edges))
    rows = (f"{node},0,{10 + node % 7}.000,{1 + node % 61}\n" for node in range(len(nodes)))
    with (folder / "contigs.info.csv").open("w") as info:
        info.write("contig_id,offset,mean_abund,n_kmers\n")
        info.writelines(rows)


def write_strains(folder: Path, count: int, genomes: list[list[str]]) -> None:
    rng = np.random.default_rng(1)
    for i in range(count):
        bases = np.frombuffer("N".join(genomes[i % len(genomes)]).encode(), np.uint8).copy()
        changed = rng.integers(len(bases), size=len(bases) // 100)
        bases[changed] = rng.choice(list(b"ACGT"), len(changed))
        (folder / f"{i:03}.fa").write_bytes(b">strain\n%b\n" % bases.tobytes())


def write_bins(folder: str, percent: str, seed: str, shortest: str, *genomes: str) -> None:
    Path(folder).mkdir(exist_ok=True)
    for genome in genomes:
        path, records = Path(folder, Path(genome).name.split(".")[0] + ".fa"), screed.open(genome)
        write_bin(path, int(percent), int(seed), int(shortest), [x.sequence for x in records])


def write_bin(path: Path, percent: int, seed: int, shortest: int, records: list[str]) -> None:
    """Write a genome without some contigs. Neighbors that are kept stay joined."""
    rng, text = np.random.default_rng(seed), "N".join(records)
    cuts = rng.integers(shortest, 10 * shortest, len(text) // shortest).cumsum()
    cuts = np.concatenate([[0], cuts[cuts < len(text)], [len(text)]])
    order = rng.permutation(len(cuts) - 1)
    sizes = np.diff(cuts)[order]
    deleted = set(order[sizes.cumsum() - sizes < len(text) * percent / 100].tolist())
    kept = "".join("N" if i in deleted else text[cuts[i] : cuts[i + 1]] for i in range(len(order)))
    path.write_text("".join(f">contig{i}\n{x}\n" for i, x in enumerate(kept.split("N")) if x))


def write_genes(folder: Path, count: int, records: list[str]) -> None:
    """Write the longest open reading frames as genes and as proteins, and some hash values."""
    strands = (x for record in records for x in (record.upper(), screed.rc(record.upper())))
    frames = (re.findall("...", strand[first:]) for strand in strands for first in range(3))
    found = (
        "".join(gene.split())
        for codons in frames
        for gene in re.findall(r"ATG (?:(?!TAA|TAG|TGA)... )+", " ".join(codons))
    )
    genes = sorted(found, key=len, reverse=True)[:count]
    proteins = ("".join(map(translate_codon, re.findall("...", gene))) for gene in genes)
    for name, texts in ("genes.fa", genes), ("proteins.faa", proteins):
        (folder / name).write_text("".join(f">gene{i}\n{x}\n" for i, x in enumerate(texts)))
    sketch = MinHash(0, 31, scaled=10_000)
    for record in records:
        sketch.add_sequence(record, force=True)
    (folder / "hashes.txt").write_text("".join(f"{value}\n" for value in sketch.hashes))


def interleave(path: str, *mates: str) -> None:
    with gzip.open(mates[0]) as one, gzip.open(mates[1]) as other, gzip.open(path, "wb", 3) as out:
        out.writelines(map(b"".join, zip(*[one] * 4, *[other] * 4, strict=True)))


def write_thinned(path: str, reads: str) -> None:
    with igzip.open(reads) as given, igzip.open(path, "wb", 1) as out:
        records, rng = zip(*[given] * 4, strict=True), random.Random(1)
        out.write(b"".join(b"".join(x) for x in records if rng.random() >= 0.1))


def write_component(path: str, edges: str) -> None:
    graph = nx.read_edgelist(edges, nodetype=int)
    graph.remove_edges_from(list(nx.selfloop_edges(graph)))
    nodes = sorted(max(nx.connected_components(graph), key=len))
    number = dict(zip(nodes, np.random.default_rng(1).permutation(len(nodes)), strict=True))
    pairs = sorted((number[u], number[v]) for u, v in graph.subgraph(nodes).edges)
    np.savetxt(path, pairs, "%d")


def write_folder(kind: str, name: str, number: str, *paths: str) -> None:
    Path(name).mkdir(exist_ok=True)
    given = [[record.sequence for record in screed.open(path)] for path in paths]
    if kind == "strains":
        write_strains(Path(name), int(number), given)
    elif kind == "genes":
        write_genes(Path(name), int(number), [record for genome in given for record in genome])
    else:
        write_shape(kind, Path(name), int(number))


if __name__ == "__main__":
    kind, *arguments = sys.argv[1:]
    writers = {"interleave": interleave, "component": write_component, "bins": write_bins}
    writers["thin"] = write_thinned
    writers.get(kind, partial(write_folder, kind))(*arguments)
