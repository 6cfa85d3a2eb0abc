// Alerts as cards and as a table, for a station and for a fleet.

import { link } from "../address.js";
import { h } from "../dom.js";
import { capital, count, date, roundDown, splitKey, time } from "../format.js";
import { openDialog } from "./change.js";
import { ago, expandable, section, table } from "./layout.js";
import { hasLife, lifeBasis, lifeText } from "./life.js";
import { badge, rank } from "./state.js";

const CLEARED_SHOWN = 3;

export function subject(alert) {
  return alert.source ? `source ${alert.source}` : (alert.asset ?? "station");
}

export function alertName(alert) {
  return capital(splitKey(alert.code).name);
}

export function assetOf(alert, snapshot) {
  return Object.hasOwn(snapshot.assets, alert.asset ?? "") ? snapshot.assets[alert.asset] : null;
}

export function severityCounts({ alarm, warning }) {
  return [alarm && count(alarm, "alarm"), warning && count(warning, "warning")].filter(Boolean).join(", ");
}

export function severityBadge({ severity, cleared_at: cleared }) {
  return cleared ? h("span.badge.past", `Past ${severity}`) : badge(severity);
}

export function alertStatus(alert) {
  return [
    alert.cleared_at ? "cleared" : "open",
    alert.acknowledged_at ? "acknowledged" : "not acknowledged",
    alert.shelved_until && `shelved until ${time(alert.shelved_until)}`,
    ...(alert.pending ?? []).map((action) => `${action} pending`),
  ]
    .filter(Boolean)
    .join(" · ");
}

function statusLine(alert) {
  return h("p.muted.small", "Raised ", ago(alert.raised_at, alert.clock_doubtful), ` · ${alertStatus(alert)}`);
}

export function alertButtons(alert) {
  const title = `${subject(alert)}: ${alertName(alert)}`;
  const button = (action, words) =>
    h("button", { onclick: () => openDialog(action, [alert], title), "aria-label": `${words}: ${title}` }, words);
  return [
    button(alert.acknowledged_at ? "note" : "acknowledge", alert.acknowledged_at ? "Add note" : "Acknowledge"),
    alert.shelved_until ? button("unshelve", "Unshelve") : button("shelve", "Shelve"),
    alert.permanent && !alert.cleared_at && button("dismiss", "Dismiss"),
  ];
}

export function dueText({ due, cleared_at: cleared }) {
  if (!due || cleared) return "";
  const limits = [due.km != null && `within ${roundDown(due.km)}\u00a0km`, due.date && `by ${date(due.date)}`];
  return limits.filter(Boolean).join(", and ");
}

export function notesList(notes) {
  const note = ({ time: stamp, by, text }) =>
    h("li", h("p.note", text), h("p.muted.small", [by, stamp && time(stamp)].filter(Boolean).join(" · ")));
  return notes?.length > 0 && h("ol.notes", notes.map(note));
}

/** By when to act, the part's remaining life and the alert's notes, as entries of a description list. */
export function lifeAndNote(alert, snapshot) {
  const asset = alert.of_part !== false && !alert.cleared_at && assetOf(alert, snapshot);
  const lifeDetails = ({ life, measuring, current }) => [
    hasLife(life) ? lifeText(life) : "No estimate.",
    !(measuring ?? current) && h("b", " It is not being measured now."),
    lifeBasis(life),
  ];
  return [
    dueText(alert) && [h("dt", "Due"), h("dd", h("b", capital(dueText(alert))))],
    asset && [h("dt", "Life left"), h("dd", lifeDetails(asset))],
    alert.notes?.length > 0 && [h("dt", "Notes"), h("dd", notesList(alert.notes))],
  ];
}

export function alertLink({ station, id }) {
  return station ? link("alerts", station, { id }) : link("alerts", id);
}

export function alertCard(alert, snapshot) {
  const inactive = alert.cleared_at || alert.shelved_until;
  const href = alertLink(alert);
  const buttons = snapshot.accepts_commands !== false && alertButtons(alert);
  return h(
    "article.card.alert",
    { key: alert.id, class: inactive ? "" : alert.severity },
    h("div.heading", h("h3", h("a", { href }, `${subject(alert)}: ${alertName(alert)}`)), severityBadge(alert)),
    alert.message && h("p", `${capital(alert.message)}.`),
    h("dl.brief", alert.advice && [h("dt", "To do"), h("dd", alert.advice)], lifeAndNote(alert, snapshot)),
    h("div.foot", statusLine(alert), h("div.buttons", buttons, h("a.button", { href }, "Evidence"))),
  );
}

/** A station's alerts in sections (open, cleared, shelved), the most urgent first. */
export function alertSections(alerts, snapshot) {
  const urgency = (alert) => 2 * rank(alert.severity) + !alert.acknowledged_at;
  const card = (alert) => alertCard(alert, snapshot);
  const cards = (some) => h("div.cards", some.map(card));
  const newest = [...alerts].sort((a, b) => b.id - a.id);
  const uncleared = newest.filter((alert) => !alert.cleared_at).sort((a, b) => urgency(b) - urgency(a));
  const open = uncleared.filter((alert) => !alert.shelved_until);
  const shelved = uncleared.filter((alert) => alert.shelved_until);
  const cleared = newest.filter((alert) => alert.cleared_at);
  const onclick = () => openDialog("acknowledge", cleared, count(cleared.length, "cleared alert"));
  return {
    open: section("Open alerts", open.length > 0 && cards(open)),
    inactive: [
      section(
        "Cleared, not yet acknowledged",
        cleared.length > 0 && expandable(cleared, CLEARED_SHOWN, "earlier alert", cards),
        cleared.length > 1 && h("button", { onclick }, "Acknowledge all"),
      ),
      section("Shelved", shelved.length > 0 && cards(shelved)),
    ],
  };
}

/** `where` makes the cell that says what an alert is about. */
export function alertTable(alerts, where) {
  const row = (alert) => [
    `${alert.station}/${alert.id}`,
    severityBadge(alert),
    where(alert),
    [
      h("p", h("a.name", { href: alertLink(alert) }, alertName(alert)), alert.message && `: ${alert.message}`),
      dueText(alert) && h("p", `Due ${dueText(alert)}`),
      alert.note && h("p.note.muted", `Note: ${alert.note}`),
    ],
    statusLine(alert),
  ];
  return table("Alerts", ["Severity", "About", "Message", "Status"], alerts.map(row));
}
