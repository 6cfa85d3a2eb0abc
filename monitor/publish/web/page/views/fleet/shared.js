// What the views of a fleet share.

import { link } from "../../address.js";
import { apiCache } from "../../api.js";
import { h } from "../../dom.js";
import { capital, count, number, position } from "../../format.js";
import { severityCounts } from "../../parts/alerts.js";
import { clockNotice } from "../../parts/health.js";
import { ago, notice } from "../../parts/layout.js";

const TYPING_MS = 250;
const WAGON_EVERY_S = 2;

let typing = null;

export function fleetSummary({ state, counts }) {
  const offline = counts.stations - counts.online;
  const unknownText = offline ? `${count(offline, "station")} offline` : "Some states are unknown";
  const noAlertText = !counts.stations ? "No station has reported yet" : state === "ok" ? "All OK" : unknownText;
  const { alarm, warning } = counts.alert_severities;
  const alerts = severityCounts(counts.alert_severities);
  const parts = severityCounts(counts.asset_states);
  const overall = alarm ? "alarm" : warning && state !== "alarm" ? "warning" : state;
  return { state: overall, words: alerts || parts || noAlertText };
}

export function countsLine({ stations, online, assets, asset_states: states, seq_holes: holes }) {
  return [
    `${number(online)} of ${count(stations, "station")} online`,
    `${number(states.ok)} of ${count(assets, "part")} OK`,
    states.unknown && `${number(states.unknown)} unknown`,
    holes && `${count(holes, "alert event")} never arrived`,
  ]
    .filter(Boolean)
    .join(" · ");
}

export function gatewayNotices(snapshot) {
  const failing = Object.entries(snapshot.notifications).filter(([, target]) => target.reason);
  return [
    clockNotice(snapshot, "gateway"),
    !snapshot.uplink.connected && notice("The gateway is not connected to the broker, so no data is arriving."),
    snapshot.store.damage && notice(`${snapshot.store.damage}. Check the gateway's disk.`),
    snapshot.commands.reason && notice(`Commands wait, since ${snapshot.commands.reason}.`),
    failing.map(([name, { reason }]) => notice(`Notifications to ${name} wait. ${capital(reason)}.`)),
  ];
}

export function search(view, parameters) {
  const oninput = ({ target }) => {
    clearTimeout(typing);
    typing = setTimeout(() => location.replace(link(view, "", { ...parameters, station: target.value })), TYPING_MS);
  };
  return h("label.search", "Find a station", h("input", { type: "search", value: parameters.station ?? "", oninput }));
}

export function stationLink(station) {
  return h("a.name", { href: link("stations", station) }, station);
}

export function whereabouts({ online, heard_at: heard, position: place }) {
  return [
    online ? "Online" : h("b", "Offline"),
    heard ? [" · heard ", ago(heard)] : " · never heard",
    place ? ` · last at ${position(place)}` : " · position unknown",
  ];
}

export function wagonResponse(station) {
  return apiCache.get(`stations/${encodeURIComponent(station)}`, WAGON_EVERY_S);
}
