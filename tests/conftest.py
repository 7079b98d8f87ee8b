import gc
import os
from pathlib import Path

# Every test runs with numba's bounds checks on. Its cache does not know the difference.
ROOT = Path(__file__).resolve().parent.parent
os.environ["NUMBA_BOUNDSCHECK"] = "1"
os.environ["NUMBA_CACHE_DIR"] = str(ROOT / ".pytest_cache" / "numba" / "checked")
# As in our commands: there is no linear algebra, and numba makes many objects but little garbage.
os.environ["OPENBLAS_NUM_THREADS"] = "1"
gc.set_threshold(200_000)

import shutil  # noqa: E402

import pytest  # noqa: E402
from community import Community  # noqa: E402
from support import DEMO, FIRST_RELEASE, SGC_SPARSE, as_release, need, ok, run  # noqa: E402

KEPT_TOGETHER = (
    "test_installation",
    "test_releases",
    "test_slurm",
    "test_grow",
    "test_complete",
    "test_evidence",
)
"""The files whose tests run on one worker, since they share something costly, or a port."""


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Run the slow tests first, so that no worker is left alone with one at the end."""
    items.sort(
        key=lambda x: (
            x.path.stem != "test_installation",
            x.path.stem not in KEPT_TOGETHER and x.path.parent.name != "workflow",
        )
    )
    for item in items:
        if item.path.stem in KEPT_TOGETHER:
            item.add_marker(pytest.mark.xdist_group(item.path.stem))


@pytest.fixture(autouse=True)
def _in_tmp_path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def built(tmp_path_factory):
    """The demo's graph in `cdbg` and its default catlas in `catlas`. Not to be changed."""
    folder = tmp_path_factory.mktemp("built")
    ok("prepare", DEMO / "unitigs.fa.gz", folder / "cdbg")
    ok("catlas", folder / "cdbg", folder / "catlas", 1)
    return folder


@pytest.fixture
def copied(built, tmp_path):
    """As `built`, in the working directory."""
    shutil.copytree(built, tmp_path, dirs_exist_ok=True)


@pytest.fixture(scope="session")
def community(tmp_path_factory):
    return Community(tmp_path_factory.mktemp("community"), 21)


@pytest.fixture(scope="session", params=[21, 32, 151])
def any_k(tmp_path_factory, request):
    return Community(tmp_path_factory.mktemp("community"), request.param)


@pytest.fixture(scope="session")
def release_environment():
    """The variables with which Python imports 36d366b."""
    need("sgc")
    return as_release(FIRST_RELEASE)


@pytest.fixture(scope="session")
def first_release(release_environment):
    """Runs a command of 36d366b."""
    return lambda *arguments: run(*SGC_SPARSE, *arguments, env=release_environment)
