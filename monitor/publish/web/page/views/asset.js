// One asset: its alerts, life, readings, evidence, trends and events.

import { link } from "../address.js";
import { answers } from "../api.js";
import { plots } from "../chart/plot.js";
import { h } from "../dom.js";
import { capital } from "../format.js";
import { alertSections } from "../parts/alerts.js";
import { eventSections } from "../parts/events.js";
import { clockNotice } from "../parts/health.js";
import { answered, headline, nothing, notice, section } from "../parts/layout.js";
import { lifeInFull, lifeWords } from "../parts/life.js";
import { readingTiles } from "../parts/readings.js";
import { badge } from "../parts/state.js";
import { trendsSection } from "../parts/trends.js";

const EVERY_S = 5;
const EVENTS = 100;

export function assetView(snapshot, { name, parameters }) {
  if (!Object.hasOwn(snapshot.assets, name)) {
    return nothing([`This station has no asset called ${name}. `, h("a", { href: link() }, "See those that it has.")]);
  }
  const asset = snapshot.assets[name];
  const alerts = alertSections(
    snapshot.alerts.filter((alert) => alert.asset === name),
    snapshot,
  );
  const evidence = answers.get(`assets/${encodeURIComponent(name)}/charts`, EVERY_S);
  const events = answers.get(`events?${new URLSearchParams({ asset: name, limit: EVENTS })}`, EVERY_S);
  const unknown = asset.state === "unknown";
  return [
    headline(
      { state: asset.state, words: name },
      [badge(asset.state), ` ${capital(asset.kind)}`, unknown && ` · ${capital(asset.reason)}`],
      asset.life.remaining_h && ["Life left: ", lifeWords(asset.life)],
    ),
    clockNotice(snapshot, "station"),
    !unknown && !asset.measuring && notice("It is not being measured now. Its last verdict stands.", "unknown"),
    alerts.open,
    section(
      "Evidence",
      answered(evidence, ({ charts }) => (charts.length ? plots(charts) : nothing("Nothing to draw yet."))),
    ),
    section("Remaining life", lifeInFull(asset.life)),
    section("Readings", readingTiles(asset)),
    trendsSection(name, asset, parameters.period),
    answered(events, (answer) => eventSections(answer.events)),
    alerts.quiet,
  ];
}
