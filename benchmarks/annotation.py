"""Genes, proteins and hash values on `mini`, against the original with its indexes."""

import gzip
import shutil
from collections.abc import Iterator
from pathlib import Path

from benchmarks.inputs import MINI, Inputs
from benchmarks.processes import in_turn, ours, run, script, theirs
from benchmarks.report import Report, read_table, shown
from sgc_sparse._base.usage import Usage

GENES = 5000
CDBG = "mini_indexed"
DATABASE = f"{CDBG}/bcalm.unitigs.db"


def measure(inputs: Inputs, report: Report) -> None:
    header = ["on `mini`", "original", "sgc-sparse", "times faster", "same nodes"]
    report.table("annotation", header, _rows(inputs, report))


def _rows(inputs: Inputs, report: Report) -> Iterator[list[str]]:
    def row(name: str, slow: Usage, fast: Usage, same: bool, target: int) -> list[str]:
        ratio = report.at_least(f"{name}: times faster", slow.seconds / fast.seconds, target)
        return [name, shown(slow), shown(fast), ratio, report.holds(f"{name}: same nodes", same)]

    run(*script("generate"), "genes", "genes", GENES, *inputs.genomes(MINI).values())
    for folder in CDBG, "annotated_by_them", "annotated":
        shutil.rmtree(folder, ignore_errors=True)
    shutil.copytree(inputs.cdbg("mini"), CDBG)
    graph = CDBG, inputs.catlas("mini")
    index = theirs("cdbg.index_cdbg_by_kmer", CDBG, "--contigs-db", DATABASE)

    for what, file, ending, options in [
        ("genes", "genes/genes.fa", "", []),
        ("proteins", "genes/proteins.faa", "_x", ["--protein"]),
    ]:
        their_dir, our_dir = Path("annotated_by_them", what), f"annotated/{what}"
        their_dir.mkdir(parents=True)
        pickle, by_record = their_dir / "pickle", f"multifasta{ending}.cdbg_by_record.csv"
        slow = in_turn(
            index,  # which its workflow builds for proteins too
            theirs(f"search.index_cdbg_by_multifasta{ending}", *graph, pickle, "--query", file),
            theirs(
                *("search.extract_cdbg_by_multifasta", "--multi-idx", pickle),
                *("--info-csv", f"{CDBG}/contigs.info.csv"),
                *("--output-cdbg-annot", their_dir / "annot"),
                *("--output-cdbg-record", their_dir / by_record),
            ),
        )
        command = "annotate", *graph, *options, "--query", file, "-o", our_dir
        fast = ours(*command, repeats=3, anew=our_dir)
        same = _nodes(Path(our_dir, by_record)) == _nodes(their_dir / by_record) != {}
        yield row(f"{GENES:,} {what}", slow, fast, same, 20)
    yield ["of which its k-mer index", shown(index), "", "", ""]

    folders = "annotated_by_them/hashvals", "annotated/hashvals"
    query = *graph, "hashes.pickle", "genes/hashes.txt", folders[0], "--contigs-db", DATABASE
    slow = in_turn(
        theirs("cdbg.index_cdbg_by_minhash", DATABASE, "hashes.pickle"),
        theirs("search.query_by_hashval", *query),
    )
    step = "step", "query-hashvals", *graph, "genes/hashes.txt", "-k", 31, "-o", folders[1]
    fast = ours(*step, repeats=3, anew=folders[1])
    their_rows, our_rows = (read_table(f"{x}/hashval_results.csv") for x in folders)
    yield row(f"{len(our_rows):,} hash values", slow, fast, our_rows == their_rows, 1)


def _nodes(table: Path) -> dict[str, int]:
    """A digest of each record's nodes, since a child's peak memory counts its parent's."""
    rows = read_table(table)
    lists = (gzip.decompress(Path(row["cdbg_file"]).read_bytes()).split() for row in rows)
    return {row["record_name"]: hash(frozenset(x)) for row, x in zip(rows, lists, strict=True)}
