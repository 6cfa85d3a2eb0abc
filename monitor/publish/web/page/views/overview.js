// A station at a glance: what is wrong, how sure that is, and how long it can wait.

import { link } from "../address.js";
import { h } from "../dom.js";
import { capital, count } from "../format.js";
import { alertSections, fault, severityCounts } from "../parts/alerts.js";
import { clockNotice, healthTable, sourceRow, storeRow, uplinkRow } from "../parts/health.js";
import { headline, notice, section } from "../parts/layout.js";
import { lifeSummary, mostUrgent, worstFirst } from "../parts/life.js";
import { readingsSummary } from "../parts/readings.js";
import { badge, believed, worst } from "../parts/state.js";

export function stationVerdict(snapshot) {
  const severities = snapshot.alerts.filter((alert) => !alert.cleared_at).map((alert) => alert.severity);
  const many = (severity) => severities.filter((each) => each === severity).length;
  const state = worst([snapshot.state, ...severities]);
  const well = snapshot.alerts.length ? "Well now, but alerts came and went" : "All is well";
  const calm = state === "ok" ? well : "Not everything is known";
  return { state, words: severityCounts({ alarm: many("alarm"), warning: many("warning") }) || calm };
}

export function overview(snapshot) {
  const assets = worstFirst(Object.entries(snapshot.assets));
  const alerts = alertSections(snapshot.alerts, snapshot);
  const health = [...Object.entries(snapshot.sources).map(sourceRow), uplinkRow(snapshot), storeRow(snapshot)];
  const detached = Object.keys(snapshot.detached).join(", ");
  return [
    headline(stationVerdict(snapshot), tally(snapshot), mostUrgent(assets, assetLink)),
    clockNotice(snapshot, "station"),
    snapshot.uplink?.connected === false &&
      notice("The broker is not connected, so alerts are not leaving this station."),
    alerts.open,
    section(
      "Assets",
      h(
        "div.cards.narrow",
        assets.map(([name, asset]) => assetCard(name, asset, snapshot.alerts)),
      ),
    ),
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
  ]
    .filter(Boolean)
    .join(" · ");
}

function assetLink(name) {
  return h("a", { href: link("assets", name) }, name);
}

function assetCard(name, asset, alerts) {
  const faults = alerts.filter((alert) => alert.asset === name && !alert.cleared_at).map(fault);
  const why = asset.state === "unknown" ? capital(asset.reason) : faults.join(", ");
  const blind = asset.state !== "unknown" && !asset.measuring && "not being measured now";
  return h(
    "article.card.asset",
    { key: name, class: believed(asset.state) },
    h("div.heading", h("h3", assetLink(name)), badge(asset.state)),
    h("p.muted", [capital(asset.kind), why, blind].filter(Boolean).join(" · ")),
    readingsSummary(asset),
    lifeSummary(asset.life),
  );
}
