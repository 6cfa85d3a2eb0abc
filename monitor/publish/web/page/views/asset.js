// One asset: its alerts, life, readings, evidence, trends and events.

import { link } from "../address.js";
import { apiCache } from "../api.js";
import { plots } from "../chart/plot.js";
import { h } from "../dom.js";
import { capital } from "../format.js";
import { alertSections } from "../parts/alerts.js";
import { replaceButton } from "../parts/change.js";
import { eventSections } from "../parts/events.js";
import { waveformsSection } from "../parts/evidence/choice.js";
import { waterfallSection } from "../parts/evidence/waterfall.js";
import { clockNotice } from "../parts/health.js";
import { headline, notice, placeholder, section, timeText, whenLoaded } from "../parts/layout.js";
import { hasLife, lifeInFull, lifeText } from "../parts/life.js";
import { readingTiles } from "../parts/readings.js";
import { badge } from "../parts/state.js";
import { trendsSection } from "../parts/trends.js";

const EVERY_S = 5;
const EVENTS = 100;

export function assetView(snapshot, { name, parameters }) {
  if (!Object.hasOwn(snapshot.assets, name)) {
    return placeholder([`This station has no asset called ${name}. `, h("a", { href: link() }, "See all assets.")]);
  }
  const asset = snapshot.assets[name];
  const ownAlerts = snapshot.alerts.filter((alert) => alert.asset === name);
  const alerts = alertSections(ownAlerts, snapshot);
  const evidence = apiCache.get(`assets/${encodeURIComponent(name)}/charts`, EVERY_S);
  const events = apiCache.get(`events?${new URLSearchParams({ asset: name, limit: EVENTS })}`, EVERY_S);
  const showCharts = ({ charts }) => (charts.length ? plots(charts) : placeholder("No charts yet."));
  const diagnosed = evidence.value?.diagnosed_at;
  const unknown = asset.state === "unknown";
  return [
    headline(
      { state: asset.state, words: name },
      [badge(asset.state), ` ${capital(asset.kind)}`, unknown && ` · ${capital(asset.reason)}`],
      hasLife(asset.life) && ["Life left: ", lifeText(asset.life)],
    ),
    clockNotice(snapshot, "station"),
    !unknown && !asset.measuring && notice("It is not being measured now. Its last state is shown.", "unknown"),
    alerts.open,
    waveformsSection(name, ownAlerts, parameters),
    waterfallSection(name),
    section(
      "Evidence",
      whenLoaded(evidence, showCharts),
      diagnosed && h("p.muted.small", `Last diagnosed ${timeText(diagnosed)}`),
    ),
    section("Remaining life", lifeInFull(asset.life), replaceButton({ asset: name })),
    section("Readings", readingTiles(asset)),
    trendsSection(name, asset, parameters),
    whenLoaded(events, (response) => eventSections(response.events)),
    alerts.inactive,
  ];
}
