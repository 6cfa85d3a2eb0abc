// One alert: the measured value and its limit, the advice, and the waveform.

import { link } from "../address.js";
import { apiCache } from "../api.js";
import { h } from "../dom.js";
import { capital, position } from "../format.js";
import { alertButtons, alertName, alertStatus, assetOf, lifeAndNote, severityBadge, subject } from "../parts/alerts.js";
import { captureButton, storedWaveforms } from "../parts/evidence/choice.js";
import { viewer } from "../parts/evidence/viewer.js";
import { figures } from "../parts/figures.js";
import { facts, headline, placeholder, section, timeText, whenLoaded } from "../parts/layout.js";
import { readingRow } from "../parts/readings.js";

const EVERY_S = 2;

export function alertView(snapshot, { name: id }) {
  const listed = snapshot.alerts.find((alert) => String(alert.id) === id);
  return whenLoaded(apiCache.get(`alerts/${encodeURIComponent(id)}`, EVERY_S), (stored) => {
    const alert = { ...stored, ...listed };
    const asset = assetOf(alert, snapshot);
    const none = "No waveform. Capturing takes a few seconds, old waveforms are deleted, and some alerts have none.";
    return [
      alertHeadline(alert),
      h("div.cards", section("What to do", whatToDo(alert, snapshot)), section("What was measured", measured(alert))),
      section(
        "Waveform and spectra",
        alert.waveform ? evidence(alert) : placeholder(none),
        asset && captureButton(alert.asset),
      ),
      section(`Record of alert ${alert.id}`, h("div.card", record(alert))),
    ];
  });
}

export function alertHeadline(alert) {
  const words = `${alert.station ?? ""} ${subject(alert)}: ${alertName(alert)}`.trim();
  return headline(
    { state: alert.severity, words, past: alert.cleared_at },
    [severityBadge(alert), ` ${capital(alertStatus(alert))}`],
    alert.message && `${capital(alert.message)}.`,
  );
}

/** An alert that gets worse is captured again. */
function evidence({ id, asset }) {
  const show = ({ waveforms }) => viewer(`alerts/${id}`, waveforms.find((each) => each.alert === id)?.time);
  return whenLoaded(storedWaveforms(asset), show);
}

function whatToDo(alert, snapshot) {
  const asset = assetOf(alert, snapshot);
  const charts = asset && h("a.button", { href: link("assets", alert.asset) }, "Trends and charts");
  return h(
    "div.card",
    h("p.lead", alert.advice),
    h("dl.brief", lifeAndNote(alert, snapshot)),
    h("div.buttons", alertButtons(alert), charts),
  );
}

export function measured({ value, limit, unit, evidence }) {
  const further = figures(evidence);
  return (
    (value != null || further.length > 0) &&
    h("div.card", value != null && readingRow("Worst value", value, limit, unit), facts(further))
  );
}

export function record(alert) {
  return facts([
    ["Raised", timeText(alert.raised_at, alert.clock_doubtful)],
    ["Acknowledged", timeText(alert.acknowledged_at)],
    ["Cleared", timeText(alert.cleared_at)],
    ["Shelved until", timeText(alert.shelved_until)],
    ["Position", position(alert.position)],
    ["Code", alert.code],
  ]);
}
