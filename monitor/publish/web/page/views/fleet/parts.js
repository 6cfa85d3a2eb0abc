// The fleet: open alerts, the most urgent parts, and the stations.

import { link } from "../../address.js";
import { h } from "../../dom.js";
import { count, date, number, roundDown } from "../../format.js";
import { alertTable, subject } from "../../parts/alerts.js";
import { healthTable, notificationRows, storeRow, uplinkRow } from "../../parts/health.js";
import { ago, headline, placeholder, section, table } from "../../parts/layout.js";
import { hasLife, lifeBar, lifeBasis, lifeText, mostUrgent } from "../../parts/life.js";
import { badge } from "../../parts/state.js";
import { stream } from "../../stream.js";
import { countsLine, fleetSummary, gatewayNotices, search, stationLink } from "./shared.js";

const FIRST_LIMIT = 12;
const MAX_LIMIT = 768;
const MISSING_SHOWN = 3;

export function partsView(snapshot, { parameters }) {
  const station = parameters.station ?? "";
  const limit = Math.min(Math.max(parseInt(parameters.limit) || 0, FIRST_LIMIT), MAX_LIMIT);
  stream.setFilter({ station, limit });
  const { counts, matched } = snapshot;
  const [stations, parts] = [Object.entries(snapshot.stations), Object.entries(snapshot.assets)];
  const list = (title, items, total, show, none) => {
    const more = h("a", { href: link("parts", "", { station, limit: 4 * limit }) }, "Show more");
    const further = limit < MAX_LIMIT && [" · ", more];
    const cut = items.length < total && h("p.muted", `${number(items.length)} of ${number(total)}`, further);
    const content = items.length ? show(items) : placeholder(station ? "None at a station of that name." : none);
    return section(title, content, cut);
  };
  const showParts = (some) => partsTable(some, station);
  const health = [uplinkRow(snapshot), historyRow(snapshot), storeRow(snapshot), rejectionRow(snapshot)];
  const where = (alert) => [stationLink(alert.station), ` ${subject(alert)}`];
  const partLink = (key) => [stationLink(snapshot.assets[key].station), ` ${snapshot.assets[key].asset}`];
  return [
    headline(fleetSummary(snapshot), countsLine(counts), !station && mostUrgent(parts, partLink)),
    gatewayNotices(snapshot),
    h("div.tools", search("parts", { station }), h("div.buttons", ["Parts", "Stations"].map(jump))),
    list("Open alerts", snapshot.alerts, matched.alerts, (alerts) => alertTable(alerts, where), "No alert is open."),
    list("Parts, most urgent first", parts, matched.assets, showParts, "No part has been reported."),
    list("Stations, worst first", stations, matched.stations, stationsTable, "No station has reported."),
    section("Gateway", healthTable([...health, ...notificationRows(snapshot)])),
  ];
}

function jump(title) {
  const onclick = () => document.querySelector(`section[aria-label^="${title}"]`).scrollIntoView();
  return h("button", { onclick }, `${title} ↓`);
}

/** The basis of a life is a long text, so it is shown only when a station is selected. */
function partsTable(parts, inDetail) {
  const due = ({ remaining_km: km, end_date: end }) =>
    [km?.p05 != null && `in ${roundDown(km.p05)}\u00a0km`, end?.p05 && `by ${date(end.p05)}`].filter(Boolean);
  const row = ([key, { station, asset, state, reason, current, life }]) => [
    key,
    badge(state),
    [stationLink(station), ` ${asset}`],
    hasLife(life) ? h("div.life", { title: life.basis }, h("p", lifeText(life)), lifeBar(life)) : "No life figure",
    [
      life.method !== "rating" && due(life).length > 0 && h("p", `Life may end ${due(life).join(", or ")}`),
      h("p.muted", !current && h("b", "Not current: "), reason),
      inDetail && lifeBasis(life),
    ],
  ];
  return table("Parts", ["State", "Part", "Life left", "Details"], parts.map(row));
}

function stationsTable(stations) {
  const run = ([first, last]) => (first === last ? first : `${first}–${last}`);
  const missed = ({ seq_holes: holes, seq_missing: runs }) => {
    const which = `${runs.length > MISSING_SHOWN ? "…, " : ""}${runs.slice(-MISSING_SHOWN).map(run).join(", ")}`;
    return (
      holes > 0 && h("p", badge("warning", `${count(holes, "alert event")} missed`), h("span.muted", ` seq ${which}`))
    );
  };
  const row = ([name, station]) => [
    name,
    badge(station.state),
    stationLink(name),
    [
      station.online ? "Online" : h("b", "Offline"),
      " · ",
      station.heard_at ? ["heard ", ago(station.heard_at)] : "never heard",
    ],
    [missed(station), station.reason && h("p.muted", station.reason)],
  ];
  return table("Stations", ["State", "Station", "Link", "Details"], stations.map(row));
}

function historyRow({ history }) {
  if (!history) return ["History", "unknown", "None", "no history_url is configured"];
  const waiting = history.waiting_bytes && `${number(history.waiting_bytes / 1e6)} MB waiting`;
  const [state, label] = history.ok ? ["ok", "Writing"] : ["warning", "Waiting"];
  return ["History", state, label, history.reason, history.url, waiting];
}

function rejectionRow({ rejection }) {
  return rejection && ["Messages", "warning", "Some rejected", `the last: ${rejection}`];
}
