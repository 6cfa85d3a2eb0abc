// A station's latest alerts, including cleared and acknowledged ones.

import { apiCache } from "../api.js";
import { h } from "../dom.js";
import { alertLink, alertTable, subject } from "../parts/alerts.js";
import { placeholder, whenLoaded } from "../parts/layout.js";

// Poll seldom: the log can be long, and new alerts arrive with the snapshot.
const EVERY_S = 30;
const SHOWN = 200;

export function logView(snapshot) {
  const where = (alert) => h("a", { href: alertLink(alert) }, subject(alert));
  const show = (stored) => {
    const byId = new Map([...stored.alerts, ...snapshot.alerts].map((alert) => [alert.id, alert]));
    const newest = [...byId.values()].sort((a, b) => b.id - a.id);
    const rest = [`These are the latest ${SHOWN}. For the rest, run `, h("code", "railvib alerts --all"), "."];
    return [
      newest.length ? alertTable(newest.slice(0, SHOWN), where) : placeholder("There has been no alert."),
      newest.length > SHOWN && h("p.muted.small", rest),
    ];
  };
  return [h("h1", "Log of alerts"), whenLoaded(apiCache.get("alerts?all=1", EVERY_S), show)];
}
