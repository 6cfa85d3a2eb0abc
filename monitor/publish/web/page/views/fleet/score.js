// How the fleet's alerts and lives compare with what the workshops found.

import { apiCache } from "../../api.js";
import { h } from "../../dom.js";
import { capital, count, number, roundDown, splitKey } from "../../format.js";
import { placeholder, section, table, whenLoaded } from "../../parts/layout.js";
import { stationLink } from "./shared.js";
import { outcomesTable } from "./wagon.js";

const EVERY_S = 10;

export function scoreView() {
  const where = ({ station, asset }) => [stationLink(station), ` ${asset}`];
  const show = (score) => [
    score.latest.length
      ? h("div.tiles", tiles(score))
      : placeholder("No replacement or dismissal has been recorded yet."),
    section("Alerts by code", Object.keys(score.codes).length > 0 && codesTable(score.codes)),
    section("Life by bearing type", Object.keys(score.types).length > 0 && typesTable(score.types)),
    section("Latest", score.latest.length > 0 && outcomesTable(score.latest, where)),
  ];
  return [h("h1", "What the workshops found"), whenLoaded(apiCache.get("score", EVERY_S), show)];
}

function tiles({ alerts, missed, found_bad: bad, warning: { days, km }, lives }) {
  const tile = (title, figure, words) =>
    h("div.card.tile", h("h3", title), h("b.lead", figure), h("p.muted.small", words));
  const of = (part, whole) => (whole ? `${number(part)} of ${number(whole)}` : "–");
  const both = (key) => `${roundDown(days[key])}\u00a0days${km ? `, ${roundDown(km[key])}\u00a0km` : ""}`;
  return [
    tile(
      "Alerts confirmed",
      of(alerts.confirmed, alerts.confirmed + alerts.false),
      `The part was found damaged or failed. Not inspected: ${alerts.unchecked}.`,
    ),
    tile("Damage without an alert", of(missed, bad), "Of the parts that were found damaged or failed."),
    tile(
      "Warning given",
      days ? both("median") : "–",
      `The median from alert to replacement.${days ? ` The shortest: ${both("shortest")}.` : ""}`,
    ),
    tile(
      "Cautious lives that held",
      of(lives.held, lives.held + lives.too_long),
      `About 95% should. ${count(lives.undecided, "part")} left service before that life had ended.`,
    ),
  ];
}

function codesTable(codes) {
  const row = ([code, each]) => [code, capital(splitKey(code).name), each.confirmed, each.false, each.unchecked];
  return table(
    "Alerts by code",
    ["Alert", "Confirmed", "False", "Not inspected"],
    Object.entries(codes).map(row),
    "wide",
  );
}

function typesTable(types) {
  const row = ([name, { parts, failures, rating_km: rated, l10_km: fit, slope, reason }]) => [
    name,
    h("b", name),
    `${number(failures)} of ${count(parts, "bearing")} damaged or failed`,
    rated ? `Rated ${number(Number(rated.toPrecision(3)))}\u00a0km` : "No rating in the config",
    fit
      ? [
          h("b", `Fitted ${roundDown(fit.p50)}\u00a0km`),
          ` (${roundDown(fit.p05)} to ${roundDown(fit.p95)}), Weibull slope ${slope}`,
        ]
      : h("span.muted", `${capital(reason)}.`),
  ];
  return table(
    "Life by bearing type",
    ["Type", "Found", "Rating life L10", "L10 in this fleet (90% interval)"],
    Object.entries(types).map(row),
  );
}
