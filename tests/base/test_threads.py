import itertools
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from support import BINS, DEMO, catlas_content, cdbg_content, ok, search_content
from threadpoolctl import threadpool_info

from sgc_sparse._base import limits, threads
from sgc_sparse._base.threads import ahead
from sgc_sparse._graph import edges
from sgc_sparse._kmers import anchors


@pytest.mark.parametrize("option", ["-t", "--threads"])
def test_the_option_prevails_and_changes_no_result(copied, option, monkeypatch):
    monkeypatch.setenv("SGC_SPARSE_THREADS", "2")
    monkeypatch.setattr(edges, "_NODES_AT_ONCE", 50)
    monkeypatch.setattr(edges, "_ARCS_AT_ONCE", 77)
    monkeypatch.setattr(anchors, "_DEALT_AT_ONCE", 300)
    sizes, results = [], []
    monkeypatch.setattr(
        threads, "ThreadPoolExecutor", lambda n, **x: sizes.append(n) or ThreadPoolExecutor(n, **x)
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


def test_uneven_jobs_start_with_the_largest_and_none_holds_up_the_rest(monkeypatch):
    monkeypatch.setenv("SGC_SPARSE_THREADS", "2")
    started, last_is_done = [], threading.Event()

    def job(size):
        started.append(size)
        if size == 0:
            last_is_done.set()
        return size != 19 or last_is_done.wait(30)

    assert threads.largest_first(job, range(20), float) == [True] * 20
    assert 19 in started[:2] and [x for x in started if x != 19] == list(range(18, -1, -1))


def test_long_work_takes_the_cores_that_the_job_is_allowed(monkeypatch):
    for name in "SGC_SPARSE_THREADS", "SLURM_CPUS_PER_TASK":
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setattr(limits, "_cores", lambda: 64)
    monkeypatch.setattr(limits, "_CGROUPS", Path())
    monkeypatch.setattr(limits, "_OWN_CGROUPS", Path("own"))
    Path("own").write_text("0::/jobs/7\n")
    Path("jobs/7").mkdir(parents=True)

    def counts():
        with threads.using_many_threads():
            many = threads.thread_count()
        return threads.thread_count(), many

    assert counts() == (4, 16)
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "3")
    assert counts() == (3, 3)
    monkeypatch.setenv("SGC_SPARSE_THREADS", "20")
    assert counts() == (20, 20)
    Path("jobs/7/memory.high").write_text("800000000\n")
    assert limits.allowed_memory() == 8e8


def test_a_number_of_threads_reaches_its_own_workers_and_no_other_caller(monkeypatch):
    monkeypatch.setenv("SGC_SPARSE_THREADS", "2")
    with ThreadPoolExecutor(1) as other, threads.using_threads(7), threads.using_many_threads():
        assert threads.together(threads.thread_count, threads.thread_count) == [7, 7]
        assert list(threads.ahead(threads.thread_count() for _ in "x")) == [7]
        assert other.submit(threads.thread_count).result() == 2
        assert {x["num_threads"] for x in threadpool_info() if x["user_api"] == "blas"} == {1}


def test_threaded_goes_on_with_later_items_while_the_first_is_slow(monkeypatch):
    monkeypatch.setenv("SGC_SPARSE_THREADS", "2")
    sixth = threading.Event()
    results = threads.threaded(
        lambda x: sixth.wait(60) if x == 0 else x == 6 and sixth.set(), range(9)
    )
    assert next(results) is True
