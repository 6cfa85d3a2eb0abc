// A station's latest alerts, including those that are over and done with.

import { link } from "../address.js";
import { answers } from "../api.js";
import { h } from "../dom.js";
import { about, alertTable } from "../parts/alerts.js";
import { answered, nothing } from "../parts/layout.js";

// The whole log can be long, and what is new is in the snapshot.
const EVERY_S = 30;
const SHOWN = 200;

export function logView(snapshot) {
  const where = (alert) => h("a", { href: link("alerts", alert.id) }, about(alert));
  const show = (stored) => {
    const byId = new Map([...stored.alerts, ...snapshot.alerts].map((alert) => [alert.id, alert]));
    const newest = [...byId.values()].sort((a, b) => b.id - a.id);
    const rest = [`These are the latest ${SHOWN}. For the rest, run `, h("code", "railvib alerts --all"), "."];
    return [
      newest.length ? alertTable(newest.slice(0, SHOWN), where) : nothing("There has been no alert."),
      newest.length > SHOWN && h("p.muted.small", rest),
    ];
  };
  return [h("h1", "Log of alerts"), answered(answers.get("alerts?all=1", EVERY_S), show)];
}
