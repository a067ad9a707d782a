"""A Neo4j behind TLS with a private certificate, and servers that answer but cannot be used."""

import select
import socket
import socketserver
import ssl
import threading
from contextlib import contextmanager, suppress
from datetime import UTC, datetime

import pytest

import knockon
from knockon.base.errors import InputError, UnavailableError
from tests.support.commands import knockon_command
from tests.support.data import system


@contextmanager
def listening(handle):
    def handler(connection, *_):
        with suppress(OSError):
            handle(connection)

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), handler) as server:
        server.daemon_threads = True
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield f"127.0.0.1:{server.server_address[1]}"
        finally:
            server.shutdown()


def with_tls(certificate, endpoint):
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    certificate.configure_cert(context)
    address = ("127.0.0.1", int(endpoint.uri.rpartition(":")[2]))

    def relay(connection):
        with context.wrap_socket(connection, server_side=True) as client, socket.create_connection(address) as neo4j:
            while True:
                source = select.select([client, neo4j], [], [])[0][0]
                if not (data := source.recv(2**16)):
                    return
                (neo4j if source is client else client).sendall(data)

    return listening(relay)


@pytest.mark.parametrize("scheme", ["bolt+s", "neo4j+s"])
def test_a_private_authority(store, neo4j_server, pki, monkeypatch, scheme):
    endpoint = neo4j_server.endpoint()
    with with_tls(pki.issuer.issue_cert("127.0.0.1"), endpoint) as place:
        for file in ("", pki.stranger):
            monkeypatch.setenv("KNOCKON_NEO4J_CA_FILE", str(file))
            with pytest.raises(UnavailableError, match=r"not trusted.*set KNOCKON_NEO4J_CA_FILE"):
                knockon.connect(f"{scheme}://{place}", password=endpoint.password)
        monkeypatch.setenv("KNOCKON_NEO4J_CA_FILE", str(pki.authority))
        with knockon.connect(f"{scheme}://{place}", password=endpoint.password) as secured:
            secured.load(system([("A", "B", 1)]))
    with knockon.connect() as private:  # which the setting is not about
        assert private.months() == ["2024-06"]


def test_other_faults_of_tls_have_their_own_remedy(neo4j_server, pki, monkeypatch):
    endpoint = neo4j_server.endpoint()
    past = {"not_before": datetime(2020, 1, 1, tzinfo=UTC), "not_after": datetime(2021, 1, 1, tzinfo=UTC)}
    with (
        with_tls(pki.issuer.issue_cert("127.0.0.1"), endpoint) as place,
        pytest.raises(UnavailableError, match="want TLS"),
    ):
        knockon.connect(f"bolt://{place}")
    monkeypatch.setenv("KNOCKON_NEO4J_CA_FILE", str(pki.authority))
    for certificate, words in (
        (pki.issuer.issue_cert("graph.example"), "use a host name"),
        (pki.issuer.issue_cert("127.0.0.1", **past), "renew it"),
    ):
        with with_tls(certificate, endpoint) as place, pytest.raises(UnavailableError, match=words):
            knockon.connect(f"neo4j+s://{place}")
    with pytest.raises(UnavailableError, match="not with TLS"):
        knockon.connect(endpoint.uri.replace("bolt", "bolt+s"))
    with pytest.raises(InputError, match="no certificate is checked"):
        knockon.connect(endpoint.uri)


@pytest.mark.soak
def test_the_command_line_says_only_the_cause(pki):
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(pki.server)
    with listening(lambda connection: context.wrap_socket(connection, server_side=True).close()) as place:
        [line] = knockon_command(
            "months", status=1, env={"KNOCKON_NEO4J_URI": f"neo4j+s://{place}"}
        ).stderr.splitlines()
    assert "set KNOCKON_NEO4J_CA_FILE" in line


@pytest.mark.parametrize("scheme", ["bolt", "neo4j"])
@pytest.mark.parametrize(
    ("handshake", "words"),
    [
        (b"\0\0\4\4", "needs Neo4j 5.26"),  # Bolt 4.4, of Neo4j 4.4
        (b"\0\0\1\5", "needs Neo4j 5.26"),  # Bolt 5.1, of Neo4j 5.5
        (b"\0\0\0\3", "needs Neo4j 5.26"),
        (b"\0\0\0\0", "needs Neo4j 5.26"),  # no version in common
        (b"HTTP/1.1 400 Bad Request\r\n\r\n", "Bolt port"),
    ],
)
def test_a_server_of_another_kind_is_one_sentence(scheme, handshake, words):
    def answer(connection):
        connection.recv(20)
        connection.sendall(handshake)
        connection.recv(1)

    with listening(answer) as place, pytest.raises(UnavailableError, match=words):
        knockon.connect(f"{scheme}://{place}")
