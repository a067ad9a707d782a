"""A relay on loopback between the driver and the tests' own Neo4j, which can lose or change a message."""

import socket
import threading
from contextlib import contextmanager, suppress
from urllib.parse import urlsplit

import knockon

COMMIT = b"\xb0\x12"
_HANDSHAKE_BYTES = {"request": 20, "answer": 4}


class Cut(Exception):
    """Raised by a hook, to drop its message and close the connection."""


def packed_text(text):
    return b"\xd0" + bytes([len(text)]) + text.encode()


class Relay:
    """``on_request`` and ``on_answer`` get each message, and a list of the connection's requests, and return it."""

    def __init__(self, target):
        self.on_request = self.on_answer = lambda message, _: message
        self.requests, self.refusing = [], False
        self._target = ("127.0.0.1", urlsplit(target).port)
        self.listener = socket.create_server(("127.0.0.1", 0))
        threading.Thread(target=self._accept, daemon=True).start()

    def _accept(self):
        with suppress(OSError):
            while True:
                client, _ = self.listener.accept()
                if self.refusing:
                    client.close()
                    continue
                server, history = socket.create_connection(self._target), []
                for side in ((client, server, "request"), (server, client, "answer")):
                    side[0].setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    threading.Thread(target=self._pass_on, args=(*side, history), daemon=True).start()

    def _pass_on(self, source, sink, kind, history):
        with source, source.makefile("rb") as stream, suppress(OSError, Cut):
            try:
                sink.sendall(_plain_handshake(stream.read(_HANDSHAKE_BYTES[kind])))
                for message in _messages(stream):
                    if kind == "request":
                        history.append(message)
                        self.requests.append(message)
                    message = getattr(self, f"on_{kind}")(message, history)
                    chunks = [message[start : start + 65_535] for start in range(0, len(message), 65_535)]
                    sink.sendall(b"".join(len(chunk).to_bytes(2) + chunk for chunk in chunks) + b"\0\0")
            finally:
                sink.shutdown(socket.SHUT_RDWR)


def _plain_handshake(offer):
    """Without the offer to negotiate further, after which the answer would have no fixed length."""
    return offer.replace(b"\0\0\x01\xff", b"").ljust(len(offer), b"\0")


def _messages(stream):
    message = b""
    while size := stream.read(2):
        if size != b"\0\0":
            message += stream.read(int.from_bytes(size))
        elif message:
            yield message
            message = b""


@contextmanager
def relayed(neo4j_server):
    """The relay, and a store that is connected through it."""
    endpoint = neo4j_server.endpoint()
    relay = Relay(endpoint.uri)
    uri = f"bolt://127.0.0.1:{relay.listener.getsockname()[1]}"
    try:
        with knockon.connect(uri, endpoint.user, endpoint.password) as store:
            yield relay, store
    finally:
        with suppress(OSError):
            relay.listener.shutdown(socket.SHUT_RDWR)
        relay.listener.close()
