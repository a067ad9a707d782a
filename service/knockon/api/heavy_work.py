"""The work of each route that can be long or large. It runs in a worker process, and knows nothing of Flask."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from knockon.analyses.core.runner import Job
from knockon.api.replies import Reply, json_reply, result_reply
from knockon.contagion_paths.answer import paths
from knockon.contagion_paths.tables import answer_tables
from knockon.data.file_source import Files, read_files
from knockon.export.exchange import graphml
from knockon.export.spreadsheets import CSV_TYPE, csv_pieces
from knockon.store import banks
from knockon.store.store import Store
from knockon.surveillance.alerts.checks import preview
from knockon.surveillance.alerts.rules import RULES
from knockon.surveillance.runs import run_queue

GRAPHML_TYPE = "application/graphml+xml"
# A report quotes the data. Opened in a browser it has no script, no network and no share in the console's origin.
_STORED_REPORT_POLICY = "sandbox; default-src 'none'; style-src 'unsafe-inline'; img-src data:; frame-ancestors 'none'"

Values = Mapping[str, Any]


@dataclass(frozen=True)
class Upload:
    files: list[Path]
    folder: Path
    options: Values

    def read(self) -> Files:
        return read_files(*self.files, root=self.folder, **self.options)


def analysis(store: Store, *, name: str, parameters: Values, scope: Values, media: str, table: str | None) -> Reply:
    return result_reply(Job.of(name, parameters, **scope).run(store), media, table)


def reconstruction(store: Store, *, arguments: Values, media: str) -> Reply:
    from knockon.reconstruction.reconstruct import reconstruct  # brings in SciPy's solvers, which are slow to import

    return result_reply(reconstruct(store, **arguments), media)


def report(store: Store, *, month: str, revision: int, max_age: int) -> Reply:
    from knockon.report.monthly import POLICY, monthly_report  # the server starts without matplotlib

    page = monthly_report(store, month, revision=revision, max_age=max_age)
    return _report_reply(page, month, f"sandbox; {POLICY}; frame-ancestors 'none'")


def load(store: Store, /, *, upload: Upload, **options: bool) -> Reply:
    return json_reply(store.load(upload.read(), **options).model_dump(mode="json"))


def run_output(store: Store, *, run_id: str, media: str, table: str | None) -> Reply:
    output = run_queue.output_of(store, run_id)
    if isinstance(output, str):
        return _report_reply(output, run_queue.get_run(store, run_id).month, _STORED_REPORT_POLICY)
    return result_reply(output, media, table)


def rule_preview(store: Store, *, name: str, month: str | None, media: str) -> Reply:
    return result_reply(preview(store, RULES.definition(store, name), month), media)


def contagion_paths(store: Store, *, arguments: Values, media: str) -> Reply:
    return paths_reply(paths(store, **arguments), media)


def paths_reply(answer: dict[str, Any], media: str) -> Reply:
    return Reply(csv_pieces(answer_tables(answer)["paths"]), media) if media == CSV_TYPE else json_reply(answer)


def subgraph(store: Store, *, month: str, revision: int, bank: str, hops: int, max_age: int, media: str) -> Reply:
    graph = banks.neighbourhood(store, store.snapshot(month, revision), bank, hops, max_age=max_age)
    if media != GRAPHML_TYPE:
        return json_reply(graph)
    graph["warnings"] = " ".join(graph.get("warnings", ())) or None
    return Reply([graphml(**graph)], media)


def network(store: Store, *, month: str, revision: int, limit: int, max_age: int) -> Reply:
    return json_reply(banks.strongest_links(store, store.snapshot(month, revision), limit, max_age=max_age))


def _report_reply(page: str, month: str | None, policy: str) -> Reply:
    return Reply([page], "text/html", f"knockon-report-{month}.html", {"Content-Security-Policy": policy})
