"""A private certificate authority, and the programs that these tests start."""

import subprocess
from types import SimpleNamespace

import pytest
import trustme
from filelock import FileLock

from tests.deployment.servers import IdentityProvider
from tests.support.data import ROOT


@pytest.fixture(scope="session")
def pki(tmp_path_factory):
    """``server`` holds a key and a certificate for 127.0.0.1, signed by ``authority`` and not by ``stranger``."""
    folder, issuer = tmp_path_factory.mktemp("pki"), trustme.CA()
    files = {name: folder / f"{name}.pem" for name in ("authority", "server", "stranger")}
    issuer.cert_pem.write_to_path(files["authority"])
    issuer.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(files["server"])
    trustme.CA().cert_pem.write_to_path(files["stranger"])
    return SimpleNamespace(issuer=issuer, **files)


@pytest.fixture(scope="session")
def programs(tmp_path_factory):
    with FileLock(tmp_path_factory.getbasetemp().parent / "install.lock"):
        subprocess.run(["sh", ROOT / "tools" / "install_test_servers.sh"], check=True)


@pytest.fixture(scope="module")
def running_provider(programs, pki, tmp_path_factory):
    with IdentityProvider(tmp_path_factory.mktemp("provider"), pki).running() as running:
        yield running


@pytest.fixture
def provider(running_provider, monkeypatch):
    """As it started, and named in the environment."""
    running_provider.configure()
    for name, value in running_provider.environment().items():
        monkeypatch.setenv(name, value)
    return running_provider
