"""Downloads from a Maven repository."""

import time
from pathlib import Path
from typing import Self

import requests
from jgo.constants import MAVEN_CENTRAL_URL
from requests.adapters import HTTPAdapter
from urllib3.util import Retry

from knockon.base.errors import UnavailableError

OTHER_SOURCES = (
    "set KNOCKON_MAVEN_MIRROR to a Maven repository that has it, or copy KNOCKON_CACHE from a machine where Knockon ran"
)

_ATTEMPTS = 3
_TIMEOUT_SECONDS = 30
_BLOCK_BYTES = 2**20
_BUSY = (429, 502, 503, 504)


class Repository:
    """Keeps its connections open: a TLS handshake for each of some hundred files would take most of the time."""

    def __init__(self, mirror: str | None = None) -> None:
        self.name = "the mirror in KNOCKON_MAVEN_MIRROR" if mirror else "Maven Central"
        self._root = (mirror or MAVEN_CENTRAL_URL).rstrip("/")
        self._session = requests.Session()
        patience = Retry(status=4, connect=0, read=0, other=0, status_forcelist=_BUSY, backoff_factor=1)
        for scheme in ("http://", "https://"):
            self._session.mount(scheme, HTTPAdapter(max_retries=patience))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._session.close()

    def download(self, coordinates: str, target: Path) -> None:
        """Write the jar ``group:artifact:version[:classifier]`` to ``target``, unchecked."""
        group, artifact, version, *classifier = coordinates.split(":")
        path = f"{group.replace('.', '/')}/{artifact}/{version}/{'-'.join([artifact, version, *classifier])}.jar"
        for attempt in range(_ATTEMPTS):
            time.sleep(0.25 * attempt)
            try:
                return self._stream(path, target)
            except requests.exceptions.SSLError:
                fault = "failed the TLS check; set REQUESTS_CA_BUNDLE to the certificates that your network uses"
            except (requests.HTTPError, requests.exceptions.RetryError):
                fault = "refused it or does not have it; try again later"
            except requests.RequestException:
                fault = "could not be reached, or broke off; check the network and HTTPS_PROXY"
        # The mirror's address may hold a password, and the errors above quote it: neither is passed on.
        raise UnavailableError(f"Cannot fetch {coordinates}: {self.name} {fault}, {OTHER_SOURCES}.")

    def _stream(self, path: str, target: Path) -> None:
        with self._session.get(f"{self._root}/{path}", stream=True, timeout=_TIMEOUT_SECONDS) as response:
            response.raise_for_status()
            with target.open("wb") as file:
                file.writelines(response.iter_content(_BLOCK_BYTES))
