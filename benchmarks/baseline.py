"""What people do today to improve bins: map the reads to them, and assemble each one's again.

baseline.py FOLDER R1 R2 BIN... writes FOLDER/NAME.fa for each bin. It follows the module of
metaWRAP that reassembles bins. BWA maps the reads to all bins at once, a pair with fewer than five
mismatches goes to its bin, and SPAdes assembles those with the bin as untrusted contigs.
"""

import gzip
import os
import re
import shutil
import subprocess
import sys
from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path

MOST_MISMATCHES = 4
THREADS = str(len(os.sched_getaffinity(0)))
_COMPLEMENT = str.maketrans("ACGT", "TGCA")
_REVERSED, _NOT_PRIMARY = 0x10, 0x900


def deal_pairs(lines: Iterable[str], folder: Path, names: list[str]) -> None:
    """Write each pair whose mates both map to one bin into that bin's two files."""
    primary = (x.split("\t") for x in lines if x[0] != "@")
    reads = (x for x in primary if not int(x[1]) & _NOT_PRIMARY)
    with ExitStack() as stack:
        files = {
            name: [stack.enter_context((folder / f"{name}_{i}.fq").open("w")) for i in (1, 2)]
            for name in names
        }
        for pair in zip(reads, reads, strict=True):
            one, other = (x[2].partition("|")[0] for x in pair)
            tags = (tag for x in pair for tag in x[11:] if tag.startswith("NM:i:"))
            if one == other != "*" and sum(int(tag[5:]) for tag in tags) <= MOST_MISMATCHES:
                for file, x in zip(files[one], pair, strict=True):
                    bases, qualities = x[9], x[10]
                    if int(x[1]) & _REVERSED:
                        bases, qualities = bases.translate(_COMPLEMENT)[::-1], qualities[::-1]
                    file.write(f"@{x[0]}\n{bases}\n+\n{qualities}\n")


def main(folder: Path, first: str, second: str, *paths: str) -> None:
    (work := folder / "work").mkdir(parents=True)
    bins = {
        Path(x).name.split(".")[0]: gzip.decompress(Path(x).read_bytes()).decode() for x in paths
    }
    for name, text in bins.items():
        (work / f"{name}.fa").write_text(text)
    (work / "all.fa").write_text("".join(re.sub("(?m)^>", f">{x}|", bins[x]) for x in bins))
    subprocess.run(["bwa", "index", work / "all.fa"], check=True)
    mapping = ["bwa", "mem", "-t", THREADS, work / "all.fa", first, second]
    with subprocess.Popen(mapping, stdout=subprocess.PIPE, text=True) as bwa:
        deal_pairs(bwa.stdout, work, list(bins))
    if bwa.returncode:
        sys.exit("bwa failed")
    for name in bins:
        given = "-1", work / f"{name}_1.fq", "-2", work / f"{name}_2.fq", "--phred-offset", "33"
        options = "--untrusted-contigs", work / f"{name}.fa", "--only-assembler", "-t", THREADS
        subprocess.run(["spades.py", *given, *options, "-o", work / name], check=True)
        (work / name / "scaffolds.fasta").rename(folder / f"{name}.fa")
    shutil.rmtree(work)


if __name__ == "__main__":
    main(Path(sys.argv[1]), *sys.argv[2:])
