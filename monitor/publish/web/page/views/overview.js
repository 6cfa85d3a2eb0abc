// A station's overview: alerts, assets with their remaining life, and the health of sources and uplink.

import { link } from "../address.js";
import { h } from "../dom.js";
import { capital, count } from "../format.js";
import { alertName, alertSections, severityCounts } from "../parts/alerts.js";
import { clockNotice, healthTable, notificationRows, sourceRow, storeRow, uplinkRow } from "../parts/health.js";
import { headline, notice, section } from "../parts/layout.js";
import { lifeSummary, mostUrgent, worstFirst } from "../parts/life.js";
import { readingsSummary } from "../parts/readings.js";
import { badge, shownState, worst } from "../parts/state.js";

export function stationSummary(snapshot) {
  const severities = snapshot.alerts.filter((alert) => !alert.cleared_at).map((alert) => alert.severity);
  const many = (severity) => severities.filter((other) => other === severity).length;
  const state = worst([snapshot.state, ...severities]);
  const okText = snapshot.alerts.length ? "OK now, but there were alerts" : "All OK";
  const noAlertText = state === "ok" ? okText : "Some states are unknown";
  return { state, words: severityCounts({ alarm: many("alarm"), warning: many("warning") }) || noAlertText };
}

export function overview(snapshot) {
  const assets = worstFirst(Object.entries(snapshot.assets));
  const alerts = alertSections(snapshot.alerts, snapshot);
  const health = [...Object.entries(snapshot.sources).map(sourceRow), uplinkRow(snapshot), storeRow(snapshot)];
  const cards = assets.map(([name, asset]) => assetCard(name, asset, snapshot.alerts));
  const detached = Object.keys(snapshot.detached).join(", ");
  return [
    headline(stationSummary(snapshot), countsLine(snapshot), mostUrgent(assets, assetLink)),
    clockNotice(snapshot, "station"),
    snapshot.uplink?.connected === false &&
      notice("The broker is not connected, so alerts are not leaving this station."),
    alerts.open,
    section("Assets", h("div.cards.narrow", cards)),
    alerts.inactive,
    section("Sources and uplink", healthTable([...health, ...notificationRows(snapshot)])),
    h("p.muted.small", `railvib ${snapshot.version}.`, detached && ` Kept, but no longer in the config: ${detached}.`),
  ];
}

function countsLine({ assets, alerts }) {
  const states = Object.values(assets).map((asset) => asset.state);
  const many = (state) => states.filter((other) => other === state).length;
  const unseen = alerts.filter((alert) => !alert.acknowledged_at && !alert.shelved_until).length;
  return [
    `${many("ok")} of ${count(states.length, "asset")} OK`,
    many("unknown") && `${many("unknown")} unknown`,
    unseen && `${count(unseen, "alert")} to acknowledge`,
  ]
    .filter(Boolean)
    .join(" · ");
}

function assetLink(name) {
  return h("a", { href: link("assets", name) }, name);
}

function assetCard(name, asset, alerts) {
  const faults = alerts.filter((alert) => alert.asset === name && !alert.cleared_at).map(alertName);
  const why = asset.state === "unknown" ? capital(asset.reason) : faults.join(", ");
  const notMeasured = asset.state !== "unknown" && !asset.measuring && "not being measured now";
  return h(
    "article.card.asset",
    { key: name, class: shownState(asset.state) },
    h("div.heading", h("h3", assetLink(name)), badge(asset.state)),
    h("p.muted", [capital(asset.kind), why, notMeasured].filter(Boolean).join(" · ")),
    readingsSummary(asset),
    lifeSummary(asset.life),
  );
}
