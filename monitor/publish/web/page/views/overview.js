// A station at a glance: what is wrong, how sure that is, and how long it can wait.

import { link } from "../address.js";
import { h } from "../dom.js";
import { capital, count } from "../format.js";
import { alertSections, fault, severityCounts } from "../parts/alerts.js";
import { clockNotice, healthTable, sourceRow, storeRow, uplinkRow } from "../parts/health.js";
import { headline, notice, section } from "../parts/layout.js";
import { cautiousH, lifeSummary, lifeWords } from "../parts/life.js";
import { readingsSummary } from "../parts/readings.js";
import { badge, believed, rank, worst } from "../parts/state.js";

export function stationVerdict(snapshot) {
  const severities = snapshot.alerts.filter((alert) => !alert.cleared_at).map((alert) => alert.severity);
  const many = (severity) => severities.filter((each) => each === severity).length;
  const state = worst([snapshot.state, ...severities]);
  const calm = state === "ok" ? "All is well" : "Not everything is known";
  return { state, words: severityCounts({ alarm: many("alarm"), warning: many("warning") }) || calm };
}

export function overview(snapshot) {
  const byLife = Object.entries(snapshot.assets).sort(([, a], [, b]) => cautiousH(a.life) - cautiousH(b.life) || 0);
  const worstFirst = [...byLife].sort(([, a], [, b]) => rank(b.state) - rank(a.state));
  const alerts = alertSections(snapshot.alerts, snapshot);
  const health = [...Object.entries(snapshot.sources).map(sourceRow), uplinkRow(snapshot), storeRow(snapshot)];
  const detached = Object.keys(snapshot.detached).join(", ");
  return [
    headline(stationVerdict(snapshot), tally(snapshot), shortestLife(byLife)),
    clockNotice(snapshot, "station"),
    snapshot.uplink?.connected === false && notice("The broker is not connected, so alerts are not leaving this station."),
    alerts.open,
    section("Assets", h("div.cards.narrow", worstFirst.map(([name, asset]) => assetCard(name, asset, snapshot.alerts)))),
    alerts.quiet,
    section("Sources and uplink", healthTable(health)),
    h("p.muted.small", `railvib ${snapshot.version}.`, detached && ` Kept, but no longer in the config: ${detached}.`),
  ];
}

function tally({ assets, alerts }) {
  const states = Object.values(assets).map((asset) => asset.state);
  const many = (state) => states.filter((each) => each === state).length;
  const unseen = alerts.filter((alert) => !alert.acknowledged_at && !alert.shelved_until).length;
  return [
    `${many("ok")} of ${count(states.length, "asset")} OK`,
    many("unknown") && `${many("unknown")} unknown`,
    unseen && `${count(unseen, "alert")} to acknowledge`,
  ].filter(Boolean).join(" · ");
}

function shortestLife(byLife) {
  const [name, asset] = byLife.find(([, each]) => Number.isFinite(cautiousH(each.life))) ?? [];
  return asset && ["Shortest known life: ", h("a", { href: link("assets", name) }, name), ", ", lifeWords(asset.life)];
}

function assetCard(name, asset, alerts) {
  const faults = alerts.filter((alert) => alert.asset === name && !alert.cleared_at).map(fault);
  const why = asset.state === "unknown" ? capital(asset.reason) : faults.join(", ");
  return h(
    "article.card.asset",
    { key: name, class: believed(asset.state) },
    h("div.heading", h("h3", h("a", { href: link("assets", name) }, name)), badge(asset.state)),
    h("p.muted", capital(asset.kind), why && ` · ${why}`, asset.state !== "unknown" && !asset.measuring && " · not being measured now"),
    readingsSummary(asset),
    lifeSummary(asset.life),
  );
}
