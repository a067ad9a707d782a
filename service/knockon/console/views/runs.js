// The runs, newest first. The list keeps itself up to date while one is under way.

import { address } from "../lib/address.js";
import { path, send } from "../lib/api.js";
import { fill, h } from "../lib/dom.js";
import { download } from "../lib/download.js";
import { label, moment, number, text } from "../lib/format.js";
import { finished, isActive } from "../lib/runs.js";
import { session } from "../lib/session.js";
import { choice, field } from "../widgets/fields.js";
import { badge, card, heading } from "../widgets/layout.js";
import { pages } from "../widgets/pages.js";
import { action, empty, load } from "../widgets/states.js";
import { table } from "../widgets/table.js";

const TONES = { queued: "plain", running: "warning", succeeded: "good", failed: "bad", cancelled: "plain" };
const KINDS = { report: "Monthly report", rules: "Check of the rules", pull: "Pull from a database" };

export function taskName({ kind, analysis }) {
  return KINDS[kind] ?? label(analysis);
}

export function taskSettings({ parameters, months, sweep, source }) {
  return text({ ...(source && { source }), ...(months && { months }), ...(sweep && { sweep }), ...parameters });
}

export function progressText({ status, progress }) {
  if (!progress) return status === "queued" ? "Waiting for its turn…" : "Running…";
  return progress.total ? `${progress.stage}: ${number(progress.done)} of ${number(progress.total)}` : progress.stage;
}

export function runs({ params, signal, remember }) {
  const [box, errors] = [h("div"), h("div")];
  const filter = choice(
    [["", "All"], ...Object.keys(TONES).map((status) => [status, label(status)])],
    params.get("status"),
  );
  const refresh = () =>
    load(box, () => pages("runs", { status: filter.value, limit: 200 }, signal, draw), [...box.childNodes]);

  function draw(items) {
    if (items.length === 0)
      return empty("No runs", "Analyses, reports and checks of the rules are kept here with their results.");
    // Runs are taken in turn, so the oldest is the next to end.
    const next = items.findLast(isActive);
    const live = h("span.muted");
    const onProgress = (run) => fill(live, " ", progressText(run));
    if (next)
      finished(next, signal, onProgress).then(
        () => live.isConnected && refresh(),
        () => {},
      );
    const columns = [
      { key: "created_at", title: "Asked", show: moment },
      {
        key: "what",
        show: (what, run) => (run.kind === "analysis" ? h("a", { href: resultAddress(run) }, what) : what),
      },
      "month",
      { key: "settings", wraps: true },
      { key: "by", wraps: false },
      {
        key: "status",
        wraps: true,
        show: (status, run) => [badge(TONES[status], status), run === rows[items.indexOf(next)] && live, remark(run)],
      },
      { title: "Actions", show: (_, run) => buttons(run) },
    ];
    const by = (run) => (run.schedule ? `schedule ${run.schedule}` : run.created_by);
    const rows = items.map((run) => ({ ...run, what: taskName(run), settings: taskSettings(run.task), by: by(run) }));
    return table({ name: "Runs", rows, columns, file: "runs" });
  }

  function buttons(run) {
    const post = (verb) =>
      action("button.small", label(verb), errors, () => send("POST", path`runs/${run.id}/${verb}`).then(refresh));
    const save = () => download(`knockon-report-${run.month}.html`, path`runs/${run.id}/result`);
    const isDone = run.status === "succeeded";
    return [
      isDone && run.kind === "report" && action("button.small", "Download", errors, save),
      session.may("analyst") && (isActive(run) ? post("cancel") : (isDone || run.kind !== "rules") && post("repeat")),
    ];
  }

  filter.addEventListener("change", () => {
    remember({ status: filter.value });
    refresh();
  });
  return [
    heading("Runs", "Each is kept with its parameters and its revision of the data, and can be repeated."),
    card({ title: "Newest first", tools: h("div.inline", field("Status", filter)) }, errors, refresh()),
  ];
}

function resultAddress({ id, analysis, month }) {
  return address("analysis", { name: analysis, run: id, month });
}

function remark({ error, same_result: isSame }) {
  const words = error ?? { true: "The same result as before.", false: "The result differs from the first." }[isSame];
  return words && h("p.help", words);
}
