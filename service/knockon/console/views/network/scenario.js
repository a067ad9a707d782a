// The panel beside the map: pick banks, fail them, follow the cascade.

import { analyse } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { count } from "../../lib/format.js";
import { top } from "../../lib/groups.js";
import { money } from "../../lib/money.js";
import { session } from "../../lib/session.js";
import { field, form } from "../../widgets/fields.js";
import { bankLink, card } from "../../widgets/layout.js";
import { load, needsAnalyst, waiting, warnings } from "../../widgets/states.js";
import { stepper } from "./cascade.js";
import { bankPicker } from "./picker.js";

const MOST_SUGGESTED = 6;

/** `onResult(result)` is called with each cascade, or null when it is put away; `onShow` with what the map should mark. */
export function scenario({ params, month, signal, remember }, { banks, revision, onResult, onShow }) {
  let picked = params.getAll(params.has("fail") ? "fail" : "pick");
  let latest = null;
  const picker = bankPicker(banks, toggle);
  const recovery = h("input.narrow", {
    type: "number",
    min: 0,
    max: 100,
    step: "any",
    required: true,
    value: params.get("recovery") ?? 0,
  });
  const failButton = h("button.primary", "Fail them");
  const outcome = h("div.stack");

  function toggle(bank) {
    picked = picked.includes(bank) ? picked.filter((other) => other !== bank) : [...picked, bank];
    remember({ pick: picked, fail: null, round: null });
    showPicked();
  }

  function pickFirst(bank) {
    toggle(bank);
    failButton.focus();
  }

  function showPicked() {
    latest = null;
    picker.show(picked);
    failButton.textContent = picked.length === 1 ? "Fail it" : "Fail them";
    failButton.ariaDisabled = String(picked.length === 0);
    load(outcome, () => (picked.length ? pickedList(banks, picked) : suggestions(banks, pickFirst)), null);
    onResult(null);
    onShow({ picked });
  }

  function fail(round) {
    if (picked.length === 0) return;
    const turn = (latest = Symbol());
    remember({ fail: picked, pick: null, recovery: recovery.valueAsNumber || null });
    const parameters = { defaults: picked, recovery: recovery.valueAsNumber / 100, missing_capital: "absorb" };
    const follow = async () => {
      const result = await analyse("cascade", { month, revision, parameters }, signal);
      if (turn !== latest) return null;
      onResult(result);
      const onStep = (step) => {
        remember({ round: step.round });
        onShow({ picked, step });
      };
      return [stepper(result, round, onStep), warnings(result.warnings)];
    };
    load(outcome, follow, waiting("Running the cascade…"));
  }

  const mayRun = session.may("analyst");
  const element = card(
    { title: "What if they fail?", about: "Click banks on the map, or type them." },
    picker.elements,
    mayRun
      ? form("form.row.bottom", () => fail(0), field("Recovery, %", recovery), failButton)
      : needsAnalyst("Running a cascade"),
    outcome,
  );
  const start = () => {
    showPicked();
    if (params.has("fail") && mayRun) fail(Number(params.get("round") ?? 1));
  };
  return { element, toggle, start };
}

function pickedList(banks, picked) {
  const line = ({ bank, name, borrowed, creditors }) =>
    h(
      "li",
      bankLink(bank, name),
      borrowed !== null && h("span.help", `owes ${money(borrowed)} to ${count(creditors, "bank")}`),
    );
  return h("ul.list", banks.filter(({ bank }) => picked.includes(bank)).map(line));
}

function suggestions(banks, pick) {
  const line = ({ bank, name, borrowed }) =>
    h(
      "li",
      h("button.small", { type: "button", "aria-label": `Pick ${bank}`, onclick: () => pick(bank) }, h("bdi", bank)),
      h("bdi.muted", name),
      money(borrowed),
    );
  return [
    h("h3", "The largest borrowers"),
    h("ul.suggestions", top(banks, (bank) => bank.borrowed, MOST_SUGGESTED).map(line)),
  ];
}
