// The health of the monitoring system itself: sources, uplink, storage and clock.

import { h } from "../dom.js";
import { amount, capital, count, number, span } from "../format.js";
import { stream } from "../stream.js";
import { notice, table } from "./layout.js";
import { badge } from "./state.js";

const CLOCKS_DISAGREE_S = 120;
const SOURCE_STATES = { up: "ok", down: "warning", silent: "warning" };

/** Each row is a name, a state, the state's word, and remarks. */
export function healthTable(rows) {
  const row = ([name, state, word, ...remarks]) => [
    name,
    h("b", name),
    badge(state, word),
    h("span.muted", remarks.filter(Boolean).join(" · ")),
  ];
  return table("Health", ["Part", "State", "Details"], rows.filter(Boolean).map(row), "stacked unlabelled");
}

export function sourceRow([name, source]) {
  return [
    `Source ${name}`,
    source.state === "up" && source.reason ? "warning" : (SOURCE_STATES[source.state] ?? "unknown"),
    capital(source.state),
    source.reason,
    source.driver,
    source.rate_hz && amount(source.measured_rate_hz ?? source.rate_hz, "Hz"),
    `${number(source.samples_lost)} of ${count(source.samples + source.samples_lost, "sample")} lost`,
    source.samples_dropped && `${number(source.samples_dropped)} dropped`,
  ];
}

export function uplinkRow({ uplink, store }) {
  const waiting = store.outbox && `${count(store.outbox, "message")} waiting`;
  if (!uplink) return ["Uplink", "unknown", "None", "no broker is configured", waiting];
  const refused = uplink.refused && `${count(uplink.refused, "message")} refused, the last on ${uplink.refusal}`;
  const state = uplink.connected && !refused ? "ok" : "warning";
  const label = uplink.connected ? "Connected" : "Not connected";
  return ["Uplink", state, label, uplink.reason, uplink.url, waiting, refused];
}

export function storeRow({ store }) {
  const dropped = Object.entries(store.dropped ?? {}).map(
    ([what, many]) => `${number(many)} ${what.replaceAll("_", " ")}`,
  );
  const quotas = dropped.length > 0 && `dropped to stay within quotas: ${dropped.join(", ")}`;
  return ["Storage", ...(store.reason ? ["warning", "Cannot write"] : ["ok", "Writing"]), store.reason, quotas];
}

export function clockNotice(snapshot, server) {
  if (snapshot.clock_doubtful)
    return notice(`The ${server}'s clock may be wrong, and so may the times shown here.`, "unknown");
  const aheadS = (stream.nowMs - Date.now()) / 1000;
  const how = `${span(Math.abs(aheadS))} ${aheadS > 0 ? "ahead of" : "behind"}`;
  return (
    Math.abs(aheadS) > CLOCKS_DISAGREE_S &&
    notice(`The ${server}'s clock is ${how} this device's. Times here are the ${server}'s.`, "unknown")
  );
}

export function notificationRows({ notifications }) {
  return Object.entries(notifications ?? {}).map(([name, { waiting, reason }]) => [
    `Notify ${name}`,
    ...(reason ? ["warning", "Failing"] : ["ok", "Ready"]),
    reason,
    waiting && `${count(waiting, "notification")} waiting`,
  ]);
}
