import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "quick",
    derandomize=True,
    deadline=None,
    max_examples=40,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def data_dir():
    if not os.environ.get("WCD_DATA"):
        pytest.skip("needs real recordings: set WCD_DATA to their folder")
    return Path(os.environ["WCD_DATA"])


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
