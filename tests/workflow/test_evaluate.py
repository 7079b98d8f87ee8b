"""The HuSB1 workflow, on stand-ins from a loopback server."""

import gzip
import hashlib
import io
import os
import re
import signal
import subprocess
import tarfile
import threading
import time
from collections import Counter
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest
import yaml
from support import (
    BINS,
    DEMO,
    ROOT,
    SGC_SPARSE,
    need,
    ok,
    original_catlas,
    original_search,
    reverse_complement,
    run,
    table,
)

from sgc_sparse import InputError
from sgc_sparse._workflow import fetch
from sgc_sparse._workflow.fetch import download, unpack

HU_S1 = yaml.safe_load((ROOT / "conf" / "hu-s1.yaml").read_text())


def stand_ins():
    reads = gzip.decompress((DEMO / "reads.fa.gz").read_bytes()).decode().split()[1::2]
    files = {}
    for end, mates in enumerate((reads, map(reverse_complement, reads)), 1):
        text = "".join(f"@SRR.{i} {i}/{end}\n{x}\n+\n{'I' * len(x)}\n" for i, x in enumerate(mates))
        files[f"/{end}.fastq.gz"] = gzip.compress(text.encode(), 1)
    archive, contigs = io.BytesIO(), BINS[0].read_bytes().split(b">")[1:]
    with tarfile.open(fileobj=archive, mode="w:gz") as tar:
        for name, contig in zip(HU_S1["bins_in_archive"], contigs, strict=True):
            member = tarfile.TarInfo(f"../elsewhere/{name}")
            member.size = len(contig) + 1
            tar.addfile(member, io.BytesIO(b">" + contig))
    return files | {"/bins/?action=download": archive.getvalue()}


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            host.asked[self.path] += 1
            if self.path not in host.files:
                return self.send_error(404)
            first = int(self.headers.get("Range", "bytes=0-")[6:-1]) if host.ranges else 0
            content = host.files[self.path][first:]
            self.send_response(206 if first else 200)
            self.send_header("Content-Length", str(len(content)))
            self.end_headers()
            self.wfile.write(content[: next(host.cuts, None)])
            time.sleep(host.stall)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as host:
        host.files, host.asked = stand_ins(), Counter()
        host.ranges, host.cuts, host.stall = True, iter([]), 0
        host.address = f"http://127.0.0.1:{host.server_port}"
        threading.Thread(target=host.serve_forever, daemon=True).start()
        yield host
        host.shutdown()


def planned(*arguments):
    said = run(*SGC_SPARSE, "evaluate", *arguments, "--dry-run").stdout
    return Counter(re.findall(r"(?m)^(?:local)?rule (\w+):", said))


def test_the_dry_run_of_the_real_config():
    need("sgc")
    grid = {"sparse_prepare": 1, "grid_catlas": 12, "compare": 1}
    compacting = {"bcalm_cdbg_inpfiles": 1}
    assert (
        planned("hu-s1", "-o", "out")
        == {"download": 3, "trim_reads": 1, "unpack_bins": 1} | compacting | grid
    )
    graph = f"unitigs={DEMO / 'unitigs.fa.gz'}"
    assert (
        planned("hu-s1", "-o", "out", "--config", graph) == {"download": 1, "unpack_bins": 1} | grid
    )
    have = f"input_sequences=['{DEMO / 'reads.fa.gz'}']", f"search=['{BINS[0]}']"
    assert planned("hu-s1", "-o", "out", "--config", *have) == compacting | grid


def test_end_to_end_with_interruptions(server):
    need("sgc")
    first, second, bins = (server.address + path for path in server.files)
    config = HU_S1 | {"raw_reads": [first, second], "bins_archive": bins, "trim_memory": "1e7"}
    config["download_checksums"] = {first: hashlib.md5(server.files["/1.fastq.gz"]).hexdigest()}
    config["true_genomes"] = {"hu-genome19.fa": str(DEMO / "strain-a.fa")}
    Path("x.yaml").write_text(yaml.dump(config))
    command = [*SGC_SPARSE, "evaluate", "x.yaml", "-o", "out"]

    withheld = server.files.pop("/2.fastq.gz")
    assert "404" in run(*command, "--keep-going", status=1).stderr
    assert sorted(os.listdir("out/sample/downloads")) == ["bins.tar.gz", "reads_1.fq.gz"]
    server.files["/2.fastq.gz"] = withheld
    with subprocess.Popen(command, start_new_session=True, stderr=subprocess.DEVNULL) as killed:
        while len(done := list(Path("out").glob("catlases/*/build-usage.json"))) < 3:
            assert killed.poll() is None
            time.sleep(0.05)
        os.killpg(killed.pid, signal.SIGKILL)
    said = run(*command, "--verbose").stderr
    assert (
        0 < said.count("rule grid_catlas") <= 13 - len(done) and "rule sparse_prepare" not in said
    )
    assert sorted(server.asked.values()) == [1, 1, 2]

    lengths = [
        *map(len, gzip.decompress(Path("out/sample/trimmed.fq.gz").read_bytes()).split(b"\n")[1::4])
    ]
    assert max(lengths) == 150 and 100 < sum(length < 150 for length in lengths) < len(lengths) / 2
    catlases = table("out/catlases.csv")
    assert len(catlases) == 12
    assert all(
        float(row["build_seconds"]) > 0 and float(row["build_peak_mb"]) > 50 for row in catlases
    )
    for row in catlases:
        ok("verify", "out/hu-s1_k31", Path("out/catlases", row["catlas"]), row["radius"])
    rows = table("out/queries.csv")
    assert len(rows) == 12 * 23 and all(
        row["baseline"] == f"sgc_sgc_r{row['catlas'][-1]}" for row in rows
    )
    assert {row["query"] for row in rows if row["missing_kmers"]} == {"hu-genome19.fa"}

    original_catlas("out/hu-s1_k31", "theirs", 1)
    original_search(
        "out/hu-s1_k31",
        "theirs",
        "published",
        sorted(Path("out/sample/bins").iterdir()),
        31,
        scaled=10,
    )
    said = run(*command, "--config", "published_results=published/results.csv", "scaled=10")
    assert "rule grid_catlas" not in said.stderr
    assert (
        "23 queries: containment differs by at most 0.000, and similarity by at most 0.000"
        in said.stdout
    )
    assert len(table("out/beside-published.csv")) == 23


def test_a_download_is_checked_before_it_gets_its_name(server):
    server.files |= {"/page": b"<html>Log in</html>", "/half.gz": server.files["/1.fastq.gz"][:999]}
    for path, checksum, message in [
        ("/1.fastq.gz", "0" * 64, "its sha256 is"),
        ("/page", None, "not a whole gzip file"),
        ("/half.gz", None, "not a whole gzip file"),
        ("/gone", None, "404"),
    ]:
        with pytest.raises(InputError, match=message):
            download(server.address + path, Path("file"), checksum)
        assert os.listdir() == []


@pytest.mark.parametrize(("ranges", "stall"), [(True, 0), (False, 0), (True, 3)])
def test_a_download_resumes(server, monkeypatch, ranges, stall):
    monkeypatch.setattr(fetch, "_PAUSES", (0, 0))
    monkeypatch.setattr(fetch, "_PATIENCE", 0.5 if stall else 60)
    server.ranges, server.stall, server.cuts = ranges, stall, iter([1000, 500, 2000, 3000])
    download(server.address + "/1.fastq.gz", Path("file"), None)
    assert Path("file").read_bytes() == server.files["/1.fastq.gz"]
    assert server.asked["/1.fastq.gz"] == 5


def test_a_download_that_gets_no_further_is_given_up(server, monkeypatch):
    monkeypatch.setattr(fetch, "_PAUSES", (0, 0))
    server.cuts = iter([1000, 0, 0, 0])
    with pytest.raises(InputError, match="stopped at 1000"):
        download(server.address + "/1.fastq.gz", Path("file"), None)
    assert os.listdir() == []


def test_an_archive_must_hold_the_bins_and_writes_nowhere_else():
    Path("bins.tar.gz").write_bytes(stand_ins()["/bins/?action=download"])
    with pytest.raises(InputError, match="holds no file named other"):
        unpack(Path("bins.tar.gz"), Path("bins"), ["hu-genome19.fa", "other"])
    unpack(Path("bins.tar.gz"), Path("bins"), ["hu-genome19.fa"])
    assert sorted(map(str, Path().rglob("*"))) == ["bins", "bins.tar.gz", "bins/hu-genome19.fa"]
