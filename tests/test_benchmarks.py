"""How the benchmarks get their data, and put their tables into the manual."""

import hashlib
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler
from pathlib import Path

import pytest
from support import ROOT, SHARED, need, unzipped

from benchmarks import ablation, sources
from benchmarks.headlines import headlines
from benchmarks.report import Report
from sgc_sparse._tuning import DEFAULT


@pytest.fixture
def ncbi(monkeypatch):
    """A folder whose files a loopback server gives for their accessions."""
    Path("served").mkdir()
    server = HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory="served"))
    threading.Thread(target=server.serve_forever, daemon=True).start()
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(sources, "NCBI", f"http://127.0.0.1:{server.server_port}/")
    monkeypatch.setattr(sources, "_PAUSE", 0)
    yield Path("served")
    server.shutdown()


def test_records_are_found_in_a_folder_or_else_fetched(ncbi, monkeypatch, capsys):
    digest = hashlib.sha256(b"ACGTT\nGGCC").hexdigest()[:8]
    names = {"x": f"{digest} NC_1.1 CP2.3", "changed": "00000000 CP2.3", "lost": "0 CP9.1"}
    monkeypatch.setattr(sources, "GENOMES", names)
    Path("mine/deep").mkdir(parents=True)
    Path("mine/deep/any.fna").write_text(">NC_11.1\nA\n>gi|7|gb|NC_1.1| one\r\nacg\r\ntt\r\n")
    (ncbi / "CP2.3").write_text(">CP2.3 two\nGG\nCC\n\n")
    source = sources.Sources(Path("mine"))
    assert unzipped(source.genome("x")) == ">gi|7|gb|NC_1.1| one\nACGTT\n>CP2.3 two\nGGCC\n"
    assert "warning" not in capsys.readouterr().out
    source.genome("changed")
    assert "warning: changed is not the sequence" in capsys.readouterr().out
    with pytest.raises(SystemExit, match=r"CP9\.1 cannot be fetched.*--data"):
        source.genome("lost")
    assert not Path("genomes/lost.fa.gz").exists()


def test_the_accessions_are_those_of_the_reference_genomes(ncbi, capsys):
    need("shared")
    source = sources.Sources(SHARED)
    assert all(source.genome(name).exists() for name in ("acido", "relatives/s-pneumoniae"))
    assert "warning" not in capsys.readouterr().out


def test_tables_replace_the_manuals_and_targets_stay_out():
    report, page = Report(), Path("page.md")
    page.write_text("Text.\n\n<!-- table: a-b -->\n| old |\n|---|\n| 1 |\n\n| other |\n")
    report.table("a-b", ["new"], [[report.at_least("speed", 41.6, 50)]])
    report.write_into(page)
    assert page.read_text() == "Text.\n\n<!-- table: a-b -->\n| new |\n|---|\n| 42 |\n\n| other |\n"
    assert report.misses == 1


def test_the_readmes_tables_are_those_that_follow_from_the_manuals():
    tables, readme = headlines(ROOT / "docs").tables, (ROOT / "README.md").read_text()
    assert len(tables) == readme.count("<!-- table:") == 2
    assert all(f"<!-- table: {name} -->\n{text}\n" in readme for name, text in tables.items())


def test_every_tuned_number_has_a_name_of_its_own_and_can_be_changed():
    assert len(DEFAULT.numbers()) == sum(map(len, DEFAULT)) and DEFAULT.changed({}) == DEFAULT
    assert all(DEFAULT.changed(x) != DEFAULT for x in list(ablation.RULES.values())[2:])
    assert type(DEFAULT.changed({"rounds": 2.0}).model.rounds) is int
    with pytest.raises(KeyError, match="no_such_number"):
        DEFAULT.changed({"no_such_number": 1})
