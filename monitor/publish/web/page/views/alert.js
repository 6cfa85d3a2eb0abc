// One alert: what was measured against what, what to do, and the waveform.

import { link } from "../address.js";
import { answers } from "../api.js";
import { h } from "../dom.js";
import { capital } from "../format.js";
import { about, alertButtons, assetOf, fault, outlookAndNote, severityBadge, standing } from "../parts/alerts.js";
import { figures } from "../parts/figures.js";
import { answered, facts, headline, nothing, section, stamped } from "../parts/layout.js";
import { against } from "../parts/readings.js";
import { waveformSection } from "../parts/waveform.js";

const EVERY_S = 2;

export function alertView(snapshot, { name: id }) {
  const listed = snapshot.alerts.find((alert) => String(alert.id) === id);
  return answered(answers.get(`alerts/${encodeURIComponent(id)}`, EVERY_S), (stored) => {
    const alert = { ...stored, ...listed };
    const asset = assetOf(alert, snapshot);
    const none = "There is none. It takes a few seconds to capture, old ones are given up, and some alerts have none.";
    return [
      headline(
        { state: alert.severity, words: `${about(alert)}: ${fault(alert)}`, past: alert.cleared_at },
        [severityBadge(alert), ` ${capital(standing(alert))}`],
        `${capital(alert.message)}.`,
      ),
      h("div.cards", section("What to do", whatToDo(alert, snapshot)), section("What was measured", measured(alert))),
      alert.waveform ? waveformSection("alert", alert.id, asset?.kind) : section("Waveform", nothing(none)),
      section(`Record of alert ${alert.id}`, h("div.card", record(alert))),
    ];
  });
}

function whatToDo(alert, snapshot) {
  const asset = assetOf(alert, snapshot);
  const charts = asset && h("a.button", { href: link("assets", alert.asset) }, "Trends and charts");
  return h(
    "div.card",
    h("p.lead", alert.advice),
    h("dl.brief", outlookAndNote(alert, snapshot)),
    h("div.buttons", alertButtons(alert), charts),
  );
}

function measured({ value, limit, unit, evidence }) {
  const further = figures(evidence);
  return (
    (value != null || further.length > 0) &&
    h("div.card", value != null && against("At its worst", value, limit, unit), facts(further))
  );
}

function record(alert) {
  return facts([
    ["Raised", stamped(alert.raised_at, alert.clock_doubtful)],
    ["Acknowledged", stamped(alert.acknowledged_at)],
    ["Cleared", stamped(alert.cleared_at)],
    ["Shelved until", stamped(alert.shelved_until)],
    ["Position", alert.position && `${alert.position.latitude}, ${alert.position.longitude}`],
    ["Code", alert.code],
  ]);
}
