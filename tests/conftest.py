import _thread
import inspect
import signal
from functools import cache
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from numba.extending import is_jitted

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=40,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture
def ctrl_c():
    """A function that presses Ctrl-C, even where the tests run as a background job, which ignores it."""
    former = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield _thread.interrupt_main
    signal.signal(signal.SIGINT, former)


@pytest.fixture(scope="session")
def shared_data():
    """The folder of real extracts and cases, which is not part of the project."""
    folder = Path(__file__).parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the real data in ../shared/data is absent")
    return folder


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Mark the tests of each file that imports from a module which defines or calls kernels."""
    for item in items:
        # The tests of the road model reach its kernels through the days that they share.
        if _imports_kernels(item.module) or item.path.parent.name == "road":
            item.add_marker("kernels")


@cache
def _imports_kernels(tests):
    homes = {inspect.getmodule(value) for value in vars(tests).values()} - {None}
    return any(
        is_jitted(value)
        for home in homes
        if home.__name__.startswith("roadclock.")
        for value in vars(home).values()
    )


def pytest_make_parametrize_id(val, argname):
    """Keep bytes out of test ids. Gzip's hold the time, and all workers must collect the same ids."""
    return argname if isinstance(val, bytes) else None
