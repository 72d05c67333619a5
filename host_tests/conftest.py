import gc
import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

pytest_plugins = ["browsing", "portal_fixtures"]
# Notices go to loopback servers, and must not take a proxy on the way.
os.environ["NO_PROXY"] = os.environ["no_proxy"] = ",".join(
    filter(None, ["127.0.0.1", os.environ.get("no_proxy")])
)

# The workers fill every core, so idle threads of the linear algebra would only spin.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

# As in the command: numba makes a great many lasting objects, and collecting among them is slow.
gc.set_threshold(100_000)

settings.register_profile(
    "quick",
    derandomize=True,
    deadline=None,
    max_examples=40,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")


def pytest_xdist_auto_num_workers():
    """One more than there are cores, because many tests wait on a socket or a serial port."""
    return (os.cpu_count() or 1) + 1


def pytest_collection_modifyitems(items):
    """Deploys mostly wait for mpremote, so they go first, while there is other work to overlap."""
    items.sort(key=lambda item: item.path.name != "test_deploy.py")


@pytest.fixture(scope="session")
def data_dir():
    if not os.environ.get("WCD_DATA"):
        pytest.skip("needs real recordings: set WCD_DATA to their folder")
    return Path(os.environ["WCD_DATA"])


@pytest.fixture(scope="session")
def image():
    if not os.environ.get("WCD_IMAGE"):
        pytest.skip("needs a Pico 2 W image with ulab: set WCD_IMAGE to its .uf2 file")
    return Path(os.environ["WCD_IMAGE"])


@pytest.fixture(params=[True, False], ids=["stretcher", "ECG alone"])
def stretcher(request):
    """Whether the wearer's pulses show in the two pace signals too."""
    return request.param


@pytest.fixture
def record(data_dir):
    def path_of(name):
        if not (data_dir / f"{name}.hea").exists():
            pytest.skip(f"WCD_DATA lacks {name}")
        return data_dir / name

    return path_of


@pytest.fixture
def wcd(capsys):
    """Runs the command in this process, and returns (status, output, errors)."""
    from wcd_tools.cli.main import main

    def call(*arguments):
        status = main([str(argument) for argument in arguments])
        return status, *capsys.readouterr()

    return call
