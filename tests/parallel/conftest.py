import pytest


@pytest.fixture(scope="session")
def _processes(tmp_path_factory):
    pytest.importorskip("distributed")
    from tests.parallel.processes import Processes

    processes = Processes(tmp_path_factory.mktemp("dask"))
    yield processes
    processes.stop()


@pytest.fixture
def cluster(_processes, monkeypatch):
    """A scheduler with two workers, which get even the smallest work."""
    monkeypatch.setenv("KNOCKON_DASK_SCHEDULER", _processes.address)
    monkeypatch.setenv("KNOCKON_DASK_AFTER_SECONDS", "0")
    return _processes.with_workers(2)
