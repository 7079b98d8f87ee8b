"""Who holds a directory, where locks are missing or local to a node."""

import errno
import fcntl
import os
import socket
import subprocess
import threading
import time
from pathlib import Path

import pytest

from sgc_sparse._files import claims
from sgc_sparse._files.publishing import publishing


def no_locks(*_):
    raise OSError(errno.ENOLCK, "No locks available")


@pytest.fixture(params=[lambda *_: None, no_locks], ids=["unseen", "missing"], autouse=True)
def _without_locks(request, monkeypatch):
    monkeypatch.setattr(fcntl, "flock", request.param)


@pytest.mark.parametrize("host", [socket.gethostname(), "another"])
def test_a_second_writer_waits_and_spares_the_draft(host, monkeypatch):
    def second():
        with publishing(Path("out")) as draft:
            (draft / "file").write_text("second")

    with publishing(Path("out")) as draft:
        (draft / "file").write_text("first")
        monkeypatch.setattr(socket, "gethostname", lambda: host)
        (rival := threading.Thread(target=second)).start()
        rival.join(0.5)
        assert rival.is_alive() and (draft / "file").read_text() == "first"
    rival.join()
    assert os.listdir("out") == ["file"] and Path("out/file").read_text() == "second"


def test_a_claim_is_dead_once_its_process_is_gone_or_it_falls_silent():
    with subprocess.Popen(["true"]) as gone:
        pass
    path, silent = Path("claim"), time.time() - claims.SILENT_SECONDS - 5
    path.write_text(f"{gone.pid} elsewhere")
    assert claims.try_to_claim(path) is None
    os.utime(path, (silent, silent))
    claims.try_to_claim(path).release()
    for content in f"{gone.pid} {socket.gethostname()}", "":  # the first release left it empty
        path.write_text(content)
        claims.try_to_claim(path).release()
        assert not path.exists()


def test_a_held_claim_does_not_fall_silent(monkeypatch):
    monkeypatch.setattr(claims, "HEARTBEAT_SECONDS", 0.01)
    claim = claims.try_to_claim(Path("claim"))
    os.utime("claim", (1, 1))
    deadline = time.monotonic() + 30
    while not claims.is_alive(Path("claim")):
        assert time.monotonic() < deadline
    claim.release()
