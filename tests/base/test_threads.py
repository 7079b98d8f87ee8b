import itertools
import threading
import time

import numpy as np
import pytest

from sgc_sparse._base import progress
from sgc_sparse._base.threads import ahead, sort_in_place


@pytest.mark.parametrize("threads", [1, 2, 5])
def test_sorting_on_any_number_of_threads(threads, monkeypatch):
    monkeypatch.setenv("SGC_SPARSE_THREADS", str(threads))
    values = np.random.default_rng(1).integers(0, 10**5, 1_100_003, np.uint64)
    expected = np.sort(values)
    sort_in_place(values)
    assert np.array_equal(values, expected)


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


def test_without_a_terminal_a_long_step_tells_the_time_left(monkeypatch):
    said = []
    monkeypatch.setattr(progress.log, "info", lambda form, *values: said.append(form % values))
    monkeypatch.setattr(time, "monotonic", iter([0, 10, 40]).__next__)
    meter = progress.Meter("reading", 100)
    meter.advance(5)
    meter.advance(20)
    monkeypatch.undo()
    assert said == ["reading: 25%, about 0:02:00 left"]
