"""What the private server is told: its settings from the environment, its folders, its port and neo4j.conf."""

import os
import random
import re
import socket
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from knockon.base.errors import InputError, UnavailableError
from knockon.base.settings import integer_setting, text_setting

HOST = "127.0.0.1"
USER = "neo4j"
DATABASE = "neo4j"

# Below the ports that systems hand to outgoing connections, one of which could take ours between two runs.
_PORTS = range(20_000, 32_768)
_PORT_RELEASE_SECONDS = 1.0


@dataclass(frozen=True)
class Options:
    """The settings of the private server alone. They take effect when it starts."""

    port: int | None
    heap_megabytes: int
    page_cache_megabytes: int
    start_timeout_seconds: int
    mirror: str | None
    java_options: tuple[str, ...]

    @classmethod
    def from_environment(cls) -> Self:
        port = integer_setting("KNOCKON_NEO4J_PORT", 0, least=1)
        if port > 65_535:
            raise InputError(f"KNOCKON_NEO4J_PORT is {port}; set it to a port from 1 to 65535.")
        mirror = text_setting("KNOCKON_MAVEN_MIRROR")
        if mirror and not re.fullmatch(r"https?://[^/\s]\S*", mirror):
            raise InputError("KNOCKON_MAVEN_MIRROR is not a web address; set it to one that starts with https://.")
        java_options = (text_setting("KNOCKON_NEO4J_JAVA_OPTIONS") or "").split()
        if not all(option.startswith("-") for option in java_options):
            raise InputError("KNOCKON_NEO4J_JAVA_OPTIONS holds a word that is no option; each must start with a dash.")
        return cls(
            port=port or None,
            heap_megabytes=_megabytes_setting("KNOCKON_NEO4J_HEAP", "2g", least=256),
            page_cache_megabytes=_megabytes_setting("KNOCKON_NEO4J_PAGE_CACHE", "1g", least=16),
            start_timeout_seconds=integer_setting("KNOCKON_NEO4J_START_TIMEOUT", 300, least=1),
            mirror=mirror,
            java_options=tuple(java_options),
        )


def _megabytes_setting(name: str, default: str, least: int) -> int:
    text = text_setting(name) or default
    size = re.fullmatch(r"(\d{1,7}(?:\.\d+)?) ?([mg])b?", text.strip().lower())
    megabytes = int(float(size[1]) * (1024 if size[2] == "g" else 1)) if size else 0
    if megabytes < least:
        raise InputError(f"{name} is {text!r}; set it to a size of at least {least}m, such as 512m or 4g.")
    return megabytes


class Layout:
    """The server's files."""

    def __init__(self, home: Path) -> None:
        self.folder = (home / "neo4j").resolve()
        self.conf = self.folder / "conf" / "neo4j.conf"
        self.data = self.folder / "data"
        self.system_database = self.data / "databases" / "system"
        self.system_transactions = self.data / "transactions" / "system"
        self.plugins = self.folder / "plugins"
        self.log = self.folder / "server.log"
        self.password = self.folder / "password"
        self.record = self.folder / "server.json"
        self.lock = self.folder / "server.lock"
        self.reserve = self.folder / "reserve"
        self.failed = self.folder / "write-failed"
        self.rebuild = self.folder / "rebuild"


def bolt_uri(port: int) -> str:
    return f"bolt://{HOST}:{port}"


def choose_port(pinned: int | None, previous: int | None) -> int:
    """The pinned port, or else the previous one where it is still free, or else any free one."""
    wanted = pinned or previous
    if wanted:
        # A server that was just killed holds its port for a moment.
        deadline = time.monotonic() + _PORT_RELEASE_SECONDS
        while (fault := port_fault(wanted)) and time.monotonic() < deadline:
            time.sleep(0.05)
        if not fault:
            return wanted
        if pinned:
            raise UnavailableError(
                f"Neo4j cannot listen on port {pinned} ({fault}); "
                "set KNOCKON_NEO4J_PORT to a free port, or unset it to have one chosen."
            )
    for port in random.SystemRandom().sample(_PORTS, 100):
        if not (fault := port_fault(port)):
            return port
    raise UnavailableError(f"Found no port on {HOST} for Neo4j ({fault}); set KNOCKON_NEO4J_PORT to a free one.")


def port_fault(port: int) -> str | None:
    """Why a server could not listen on this port, or None if it could."""
    with socket.socket() as probe:
        if os.name == "posix":  # as Java does, so that the last run's closed connections do not count
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind((HOST, port))
        except OSError as error:
            return error.strerror or str(error)
    return None


def neo4j_conf(port: int, options: Options, *, after_failed_write: bool = False) -> str:
    settings = {
        # One loopback port and no other.
        "server.default_listen_address": HOST,
        "server.bolt.enabled": "true",
        "server.bolt.listen_address": f"{HOST}:{port}",
        "server.bolt.advertised_address": f"{HOST}:{port}",
        "server.http.enabled": "false",
        "server.https.enabled": "false",
        "dbms.security.auth_enabled": "true",
        # Nothing leaves the machine, and LOAD CSV reads nothing outside the server's folder.
        "dbms.usage_report.enabled": "false",
        "client.allow_telemetry": "false",
        "server.directories.import": "import",
        # Relative, because Neo4j garbles a path setting that is not ASCII, and then starts without GDS.
        "server.directories.plugins": "plugins",
        "dbms.security.procedures.unrestricted": "gds.*",
        "server.memory.pagecache.size": f"{options.page_cache_megabytes}m",
        # Transaction logs serve crash recovery only; by default they grow to several times the data.
        "db.tx_log.preallocate": "false",
        "db.tx_log.rotation.retention_policy": "keep_none",
        # Otherwise every stop waits ten seconds.
        "internal.dbms.bolt.netty_server_shutdown_quiet_period": "0",
    }
    if after_failed_write:
        # Neo4j confirms no commit once a write has failed, so the torn end of its log holds nothing that was stored.
        settings["internal.dbms.tx_log.fail_on_corrupted_log_files"] = "false"
    lines = [f"{name}={value}\n" for name, value in settings.items()]
    return "# Knockon writes this file at every start.\n" + "".join(lines)
