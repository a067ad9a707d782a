"""A small system whose figures can be checked on paper, and a receiver of webhooks on loopback."""

import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from standardwebhooks import Webhook as Verifier

from knockon.surveillance.alerts.lifecycle import list_alerts
from knockon.surveillance.alerts.rules import Rule
from knockon.surveillance.worker import Worker
from tests.support.data import system

CAPITAL = {"A": 100, "B": 100, "C": 100}
# It needs no compiled kernel, so a new process is quick to run it.
BREACH = {"name": "breach", "analysis": "large-exposures", "table": "exposures", "column": "share"}
BREACH |= {"when": "above", "value": 0.25}
QUICK = {
    "KNOCKON_POLL_MS": "200",
    "KNOCKON_LEASE_SECONDS": "2",
    "KNOCKON_INBOX_QUIET_SECONDS": "1",
    "KNOCKON_WEBHOOK_RETRY_SECONDS": "1",
    "KNOCKON_WEBHOOK_HOSTS": "127.0.0.1",
}


def month_of(month, **lent):
    """``AB=30``: A has lent 30 to B. Each bank has a capital of 100."""
    return system([(pair[0], pair[1], amount) for pair, amount in lent.items()], CAPITAL, month)


def files_of(month, **lent):
    """The same, as the text of two files."""
    exposures = "".join(f"{month},{pair[0]},{pair[1]},{amount}\n" for pair, amount in lent.items())
    banks = "".join(f"{month},{bank},{capital}\n" for bank, capital in CAPITAL.items())
    return {"exposures.csv": f"month,lender,borrower,amount\n{exposures}", "banks.csv": f"month,bank,capital\n{banks}"}


def drop(folder, files):
    folder.mkdir(exist_ok=True)
    for name, text in files.items():
        (folder / name).write_text(text)


def breach_rule(**changes):
    return Rule(**BREACH | changes)


def work_off(store):
    Worker(store).work_off()


def alert_states(store):
    return sorted((alert.month, "".join(alert.subject.values()), alert.status) for alert in list_alerts(store))


class Receiver:
    """Answers with the statuses in ``script``, and then with 204. Until ``listening``, its port refuses."""

    def __init__(self):
        self.requests, self.script, self.headers = [], [], {}
        receiver = self

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                body = self.rfile.read(int(self.headers["Content-Length"]))
                receiver.requests.append((self.path, dict(self.headers), body))
                self.send_response(receiver.script.pop(0) if receiver.script else 204)
                for name, value in receiver.headers.items():
                    self.send_header(name, value)
                self.end_headers()

            def log_message(self, *_):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler, bind_and_activate=False)
        self._server.server_bind()
        self.port = self._server.server_address[1]
        self.url = f"http://127.0.0.1:{self.port}/hook"

    @contextmanager
    def listening(self):
        self._server.server_activate()
        threading.Thread(target=self._server.serve_forever, args=(0.05,), daemon=True).start()
        try:
            yield self
        finally:
            self._server.shutdown()
            self._server.server_close()

    def verified(self, secret):
        return [Verifier(secret).verify(body, headers) for _, headers, body in self.requests]
