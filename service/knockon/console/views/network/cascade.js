// Stepping through the result of a cascade.

import { fill, h } from "../../lib/dom.js";
import { count, number, percent } from "../../lib/format.js";
import { grouped, indexed, largest, sum } from "../../lib/groups.js";
import { money } from "../../lib/money.js";
import { bankLink, facts } from "../../widgets/layout.js";

const MOST_LISTED = 30;

/** The state after a round. Round 0 is the chosen failures; the last may bring losses and no new failure. */
function stepOf({ tables }, round) {
  const banks = indexed(tables.banks, "bank");
  const failed = tables.banks.filter((bank) => bank.default_round !== null && bank.default_round <= round);
  const routes = tables.routes.filter((route) => route.round <= round);
  const lostBy = ([bank, own]) => [
    bank,
    Math.min(1, sum(own.map((route) => route.capital_loss)) / banks.get(bank).capital || 0),
  ];
  return {
    round,
    routes,
    failedIn: new Map(failed.map((bank) => [bank.bank, bank.default_round])),
    lostShare: new Map([...grouped(routes, (route) => route.lender)].map(lostBy)),
    fresh: failed.filter((bank) => bank.default_round === round),
    lost: sum(routes.map((route) => route.capital_loss)),
  };
}

export function stepper(result, firstRound, onStep) {
  const { summary, tables } = result;
  const last = largest([summary.rounds, ...tables.routes.map(({ round }) => round)]);
  const slider = h("input", {
    type: "range",
    min: 0,
    max: last,
    "aria-label": "Round",
    oninput: () => goTo(slider.valueAsNumber),
  });
  const story = h("div.stack.tight", { role: "status", "aria-label": "This round" });
  const turn = (words, by) => h("button", { type: "button", onclick: () => goTo(slider.valueAsNumber + by) }, words);
  const [back, on] = [turn("Back", -1), turn("Next round", 1)];

  function goTo(wanted) {
    const step = stepOf(result, Math.min(Math.max(Math.trunc(wanted) || 0, 0), last));
    slider.value = step.round;
    back.ariaDisabled = String(step.round === 0);
    on.ariaDisabled = String(step.round === last);
    fill(story, narration(step, last));
    onStep(step);
  }

  goTo(firstRound);
  const outcome = {
    "Knock-on failures": number(summary.additional_defaults),
    "Capital lost": `${money(summary.default_impact)} (${percent(summary.default_impact_share)})`,
  };
  const totals = facts(outcome, String, String);
  return [h("h3", "In the end"), totals, h("div.row.stepper", back, slider, on), story];
}

function narration({ round, fresh, failedIn, lost, routes }, last) {
  const fatal = grouped(
    routes.filter((route) => route.lender_fails),
    (route) => route.lender,
  );
  const cause = (bank) =>
    fatal.has(bank) &&
    h(
      "span.help",
      `after ${fatal
        .get(bank)
        .map(({ borrower }) => borrower)
        .join(", ")}`,
    );
  const what = fresh.length === 0 ? "no more banks fail" : count(fresh.length, "bank fails", "banks fail");
  return [
    h("h3", `Round ${round} of ${last}: ${what}`),
    h(
      "p.muted",
      `So far ${count(failedIn.size, "bank has", "banks have")} failed, and ${money(lost)} of capital is lost.`,
    ),
    h(
      "ul.list",
      fresh.slice(0, MOST_LISTED).map(({ bank, name }) => h("li", bankLink(bank, name), cause(bank))),
      fresh.length > MOST_LISTED && h("li.muted", `and ${number(fresh.length - MOST_LISTED)} more, in the table below`),
    ),
  ];
}
