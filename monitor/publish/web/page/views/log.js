// A station's latest alerts, including those that are over and done with.

import { link } from "../address.js";
import { answers } from "../api.js";
import { h } from "../dom.js";
import { about, alertTable } from "../parts/alerts.js";
import { answered, nothing } from "../parts/layout.js";

const EVERY_S = 15;
const SHOWN = 200;

export function logView() {
  const where = (alert) => h("a", { href: link("alerts", alert.id) }, about(alert));
  const show = ({ alerts }) => [
    alerts.length ? alertTable(alerts.slice(-SHOWN).reverse(), where) : nothing("There has been no alert."),
    alerts.length > SHOWN && h("p.muted.small", `These are the latest ${SHOWN}. For the rest, run `, h("code", "railvib alerts --all"), "."),
  ];
  return [h("h1", "Log of alerts"), answered(answers.get("alerts?all=1", EVERY_S), show)];
}
