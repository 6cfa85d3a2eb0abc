// Many stations: their open alerts, the parts that are due first, and who has not been heard from.

import { link } from "../address.js";
import { h } from "../dom.js";
import { capital, count, date, number, roughly } from "../format.js";
import { about, alertTable, severityCounts } from "../parts/alerts.js";
import { clockNotice, healthTable, storeRow, uplinkRow } from "../parts/health.js";
import { ago, headline, nothing, notice, section, table } from "../parts/layout.js";
import { lifeBar, lifeWords } from "../parts/life.js";
import { badge } from "../parts/state.js";
import { stream } from "../stream.js";

const FIRST_LIMIT = 12;
const MOST_LIMIT = 768;
const TYPING_MS = 250;
const MISSING_SHOWN = 3;

let typing = null;

export function fleetVerdict({ state, counts }) {
  const unheard = counts.stations - counts.online;
  const doubt = unheard ? `${count(unheard, "station")} not heard from` : "Not everything is known";
  const calm = !counts.stations ? "No station has been heard yet" : state === "ok" ? "All is well" : doubt;
  const { alarm, warning } = counts.alert_severities;
  const alerts = severityCounts(counts.alert_severities);
  const parts = severityCounts(counts.asset_states);
  return { state: alarm ? "alarm" : warning && state !== "alarm" ? "warning" : state, words: alerts || parts || calm };
}

export function fleetView(snapshot, { parameters }) {
  const station = parameters.station ?? "";
  const limit = Math.min(Math.max(parseInt(parameters.limit) || 0, FIRST_LIMIT), MOST_LIMIT);
  stream.narrow({ station, limit });
  const { counts, matched } = snapshot;
  const [stations, parts] = [Object.entries(snapshot.stations), Object.entries(snapshot.assets)];
  const list = (title, items, total, show, none) => {
    const further = limit < MOST_LIMIT && [" · ", h("a", { href: link("", "", { station, limit: 4 * limit }) }, "Show more")];
    const cut = items.length < total && h("p.muted", `${number(items.length)} of ${number(total)}`, further);
    return section(title, items.length ? show(items) : nothing(station ? "None at a station of that name." : none), cut);
  };
  const where = (alert) => [stationLink(alert.station), h("p.muted", about(alert))];
  return [
    headline(fleetVerdict(snapshot), tally(counts)),
    clockNotice(snapshot, "gateway"),
    !snapshot.uplink.connected && notice("The gateway is not connected to the broker, so no news is coming in."),
    search(station),
    list("Open alerts", snapshot.alerts, matched.alerts, (alerts) => alertTable(alerts, where), "No alert is open."),
    list("Parts, shortest life first", parts, matched.assets, partsTable, "No part has been reported."),
    list("Stations, worst first", stations, matched.stations, stationsTable, "No station has been heard."),
    section("Gateway", healthTable([uplinkRow(snapshot), historyRow(snapshot), storeRow(snapshot), rejectionRow(snapshot)])),
    h("p.muted.small", "This view is read-only. Acknowledge an alert at its station."),
  ];
}

function tally({ stations, online, assets, asset_states: states, seq_holes: holes }) {
  return [
    `${number(online)} of ${count(stations, "station")} online`,
    `${number(states.ok)} of ${count(assets, "part")} OK`,
    states.unknown && `${number(states.unknown)} unknown`,
    holes && `${count(holes, "alert event")} never arrived`,
  ].filter(Boolean).join(" · ");
}

function search(station) {
  const oninput = ({ target }) => {
    clearTimeout(typing);
    typing = setTimeout(() => location.replace(link("", "", { station: target.value })), TYPING_MS);
  };
  return h("label.search", "Find a station", h("input", { type: "search", value: station, oninput }));
}

function stationLink(station) {
  return h("a.name", { href: link("", "", { station }) }, station);
}

function partsTable(parts) {
  const row = ([key, { station, asset, kind, state, reason, current, life }]) => [
    key,
    [badge(state), !current && h("p.muted.small", "old news")],
    [stationLink(station), h("p.muted", `${asset} · ${kind}`)],
    life.remaining_h ? h("div.life", { title: life.basis }, h("p", lifeWords(life)), lifeBar(life)) : h("span.muted", "No life figure"),
    [life.remaining_km?.p05 != null && h("p", `${roughly(life.remaining_km.p05)}\u00a0km`), life.end_date?.p05 && h("p", date(life.end_date.p05))],
    reason && h("span.muted", capital(reason)),
  ];
  return table("Parts", ["State", "Part", "Running hours left", "Due, cautiously", "Why"], parts.map(row));
}

function stationsTable(stations) {
  const run = ([first, last]) => (first === last ? first : `${first}–${last}`);
  const missed = ({ seq_holes: holes, seq_missing: runs }) => {
    const which = `${runs.length > MISSING_SHOWN ? "…, " : ""}${runs.slice(-MISSING_SHOWN).map(run).join(", ")}`;
    return holes > 0 && [badge("warning", number(holes)), h("span.muted", ` seq ${which}`)];
  };
  const row = ([name, station]) => [
    name,
    badge(station.state),
    stationLink(name),
    [station.online ? "Online" : h("b", "Offline"), " · ", station.heard_at ? ["heard ", ago(station.heard_at)] : "never heard"],
    missed(station),
    station.reason && h("span.muted", capital(station.reason)),
  ];
  return table("Stations", ["State", "Station", "Link", "Alert events missed", "Why"], stations.map(row));
}

function historyRow({ history }) {
  if (!history) return ["History", "unknown", "None", "no history_url is configured"];
  const waiting = history.waiting_bytes && `${number(history.waiting_bytes / 1e6)} MB waiting`;
  return ["History", ...(history.ok ? ["ok", "Writing"] : ["warning", "Waiting"]), history.reason, history.url, waiting];
}

function rejectionRow({ rejection }) {
  return rejection && ["Messages", "warning", "Some left out", `the last: ${rejection}`];
}
