"""What every test gets: no configured server or home, seeded property tests, and the sample data."""

import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import knockon

pytest.register_assert_rewrite("tests.support")

pytest_plugins = ["tests.support.server", "tests.support.http", "tests.support.demo", "tests.support.real_data"]

settings.register_profile(
    "knockon", derandomize=True, database=None, deadline=None, max_examples=40, suppress_health_check=list(HealthCheck)
)
settings.load_profile("knockon")

# These say where the jars come from and how large the server is; they cannot lead a test to anybody's data.
_KEPT = {"KNOCKON_CACHE", "KNOCKON_MAVEN_MIRROR", "KNOCKON_NEO4J_HEAP", "KNOCKON_NEO4J_PAGE_CACHE"}


@pytest.fixture(scope="session", autouse=True)
def _own_environment(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith("KNOCKON_") and name not in _KEPT]:
            patch.delenv(name)
        # Output is laid out for the terminal, and pytest's workers inherit a width.
        patch.delenv("COLUMNS", raising=False)
        patch.setenv("KNOCKON_HOME", str(tmp_path_factory.mktemp("home")))
        # These servers live too briefly to repay Java's optimising compiler.
        patch.setenv("KNOCKON_NEO4J_JAVA_OPTIONS", "-XX:TieredStopAtLevel=1")
        # Beside the other tests, which keep every core busy, a worker process that gave way would hardly move.
        patch.setenv("KNOCKON_COMPUTE_NICE", "0")
        yield


@pytest.fixture(scope="session")
def small():
    """24 banks and 70 firms, as files."""
    return knockon.read_files(Path(__file__).with_name("data") / "small")
