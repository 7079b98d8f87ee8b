import re
import time

from support import BINS, DEMO, ok

from sgc_sparse._base import progress


def test_a_meter_tells_its_total_and_the_time_left():
    meters = [progress.Meter("", total, unit) for total, unit in [(1000, "nodes"), (4e6, "bytes")]]
    for meter in meters:
        meter.advance(meter.total / 4)
    assert [x.status(x.started + 40) for x in meters] == [
        "25% of 1,000 nodes, about 0:02:00 left",
        "25% of 4.0 MB, about 0:02:00 left",
    ]


def test_a_step_within_another_speaks_only_if_it_lasts(monkeypatch, capsys):
    progress.show_progress()
    with progress.step("outer"):
        with progress.step("brief", 10):
            pass
        monkeypatch.setattr(progress, "_SECONDS_TO_A_LINE", 0)
        with progress.step("long", 10, "nodes") as meter:
            meter.gauge = lambda: 5
            while meter.next_line <= meter.started:
                time.sleep(0.01)
    assert re.fullmatch(r"outer\nlong: 50% of 10 nodes, about \S+ left\n", capsys.readouterr().err)


def test_the_passes_of_a_job_reach_their_totals(monkeypatch):
    ended, close = {}, progress._Display._close
    monkeypatch.setattr(
        progress._Display, "_close", lambda self, x: ended.update({x.doing: x}) or close(self, x)
    )
    ok("prepare", DEMO / "unitigs.fa.gz", "g")
    ok("catlas", "g", "c", 2, "--refine")
    ok("search", "g", "c", "s", "--query", *BINS, "--grow")
    passes = "reading g/cdbg.gxt|writing bcalm.unitigs.db|writing catlas.csv|ordering the nodes"
    passes += "|choosing dominators|refining|sorting the index|matching|growing 2 bins"
    assert not [name for name in passes.split("|") if ended[name].share() <= 0.5]


def test_the_demo_names_its_stages_and_no_level():
    said = ok("demo")
    assert re.findall(r"(?m)^(\d)/7 [^:\n]*$", said.stderr) == list("1234567")
    assert "level 1" not in said.stderr and "indexing" not in said.stderr
    assert "of the extracted reads are the same" in said.stdout
