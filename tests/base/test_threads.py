import itertools
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from support import BINS, DEMO, catlas_content, cdbg_content, ok, search_content

from sgc_sparse._base import threads
from sgc_sparse._base.threads import ahead
from sgc_sparse._dna import anchors
from sgc_sparse._graph import edges


@pytest.mark.parametrize("option", ["-t", "--threads"])
def test_the_option_prevails_and_changes_no_result(copied, option, monkeypatch):
    monkeypatch.setenv("SGC_SPARSE_THREADS", "2")
    monkeypatch.setattr(edges, "_NODES_AT_ONCE", 50)
    monkeypatch.setattr(edges, "_ARCS_AT_ONCE", 77)
    monkeypatch.setattr(anchors, "_DEALT_AT_ONCE", 300)
    sizes, results = [], []
    monkeypatch.setattr(
        threads, "ThreadPoolExecutor", lambda n: sizes.append(n) or ThreadPoolExecutor(n)
    )
    for count in 1, 32:
        ok("prepare", DEMO / "unitigs.fa.gz", "g", option, count)
        ok("catlas", "g", "c", 2, option, count)
        ok("search", "g", "c", "s", "--query", *BINS, option, count)
        results.append([cdbg_content("g"), catlas_content("c"), search_content("s")])
        assert max(sizes) == count
    assert results[0] == results[1] and threads.thread_count() == 2


def test_ahead_passes_on_items_and_errors():
    items = ahead(1 // x for x in (1, 1, 0))
    assert [next(items), next(items)] == [1, 1]
    with pytest.raises(ZeroDivisionError):
        next(items)


def test_the_thread_of_ahead_ends_when_its_items_are_no_longer_wanted():
    before = set(threading.enumerate())
    items = ahead(itertools.count())
    (thread,) = set(threading.enumerate()) - before
    items.close()
    thread.join(30)
    assert not thread.is_alive()


def test_abandoning_threaded_work_does_not_wait_for_it(monkeypatch):
    monkeypatch.setenv("SGC_SPARSE_THREADS", "2")
    released, ended = threading.Event(), []
    results = threads.threaded(lambda x: x and ended.append(released.wait(60)), range(9))
    next(results)
    results.close()
    assert not ended
    released.set()
