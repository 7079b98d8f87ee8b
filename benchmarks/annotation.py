"""Genes, proteins and hash values on `mini`, against the original with its indexes."""

import gzip
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path

from benchmarks.bench import GENERATE, Bench, in_turn, print_table, read_table, shown
from sgc_sparse._base.usage import Usage

GENES = 5000
CDBG = "mini_indexed"
DATABASE = f"{CDBG}/bcalm.unitigs.db"


def run(bench: Bench) -> None:
    header = ["on `mini`", "original", "sgc-sparse", "times faster", "same nodes"]
    print_table(header, _rows(bench))


def _rows(bench: Bench) -> Iterator[list[str]]:
    bench.run(sys.executable, GENERATE, "genes", "genes", GENES, *bench.mini_genomes)
    for folder in CDBG, "annotated_by_them", "annotated":
        shutil.rmtree(folder, ignore_errors=True)
    shutil.copytree(bench.cdbg("mini"), CDBG)
    graph = CDBG, bench.catlas("mini")
    index = bench.theirs("cdbg.index_cdbg_by_kmer", CDBG, "--contigs-db", DATABASE)
    for what, file, ending, options in [
        ("genes", "genes/genes.fa", "", []),
        ("proteins", "genes/proteins.faa", "_x", ["--protein"]),
    ]:
        their_dir, our_dir = Path("annotated_by_them", what), Path("annotated", what)
        their_dir.mkdir(parents=True)
        pickle, by_record = their_dir / "pickle", f"multifasta{ending}.cdbg_by_record.csv"
        theirs = in_turn(
            index,  # which its workflow builds for proteins too
            bench.theirs(
                f"search.index_cdbg_by_multifasta{ending}", *graph, pickle, "--query", file
            ),
            bench.theirs(
                *("search.extract_cdbg_by_multifasta", "--multi-idx", pickle),
                *(
                    "--info-csv",
                    f"{CDBG}/contigs.info.csv",
                    "--output-cdbg-annot",
                    their_dir / "annot",
                ),
                *("--output-cdbg-record", their_dir / by_record),
            ),
        )
        ours = bench.ours(
            "annotate", *graph, *options, "--query", file, "-o", our_dir, repeats=3, anew=our_dir
        )
        same = _nodes(our_dir / by_record) == _nodes(their_dir / by_record) != {}
        yield _row(bench, f"{GENES:,} {what}", theirs, ours, same, 20)
    yield ["of which its k-mer index", shown(index), "", "", ""]

    folders = "annotated_by_them/hashvals", "annotated/hashvals"
    query = *graph, "hashes.pickle", "genes/hashes.txt", folders[0], "--contigs-db", DATABASE
    theirs = in_turn(
        bench.theirs("cdbg.index_cdbg_by_minhash", DATABASE, "hashes.pickle"),
        bench.theirs("search.query_by_hashval", *query),
    )
    step = "step", "query-hashvals", *graph, "genes/hashes.txt", "-k", 31, "-o", folders[1]
    ours = bench.ours(*step, repeats=3)
    their_rows, our_rows = (read_table(f"{x}/hashval_results.csv") for x in folders)
    yield _row(bench, f"{len(our_rows):,} hash values", theirs, ours, our_rows == their_rows, None)


def _row(
    bench: Bench, name: str, theirs: Usage, ours: Usage, same: bool, target: int | None
) -> list[str]:
    ratio = theirs.seconds / ours.seconds
    faster = bench.at_least(ratio, target) if target else f"{ratio:.0f}"
    return [name, shown(theirs), shown(ours), faster, bench.holds(same)]


def _nodes(table: Path) -> dict[str, int]:
    """A digest of each record's nodes, since a child's peak memory counts its parent's."""
    rows = read_table(str(table))
    lists = (gzip.decompress(Path(row["cdbg_file"]).read_bytes()).split() for row in rows)
    return {row["record_name"]: hash(frozenset(x)) for row, x in zip(rows, lists, strict=True)}
