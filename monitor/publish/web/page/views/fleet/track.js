// The places on the track where wagons have found corrugation or a hard impact.

import { apiCache } from "../../api.js";
import { plots } from "../../chart/plot.js";
import { h } from "../../dom.js";
import { amount, capital, count, number, position } from "../../format.js";
import { ago, placeholder, section, table, whenLoaded } from "../../parts/layout.js";

const EVERY_S = 10;
const SHOWN = 300;

export function trackView() {
  const show = ({ track: places, total }) =>
    places.length
      ? [
          h(
            "p.muted",
            `${count(total, "place")}, those with the most passes first. `,
            total > places.length && `${number(places.length)} are shown. `,
            h("a", { href: "api/track.geojson", download: "track.geojson" }, "GeoJSON"),
          ),
          plots([placesChart(places)]),
          section("Places", placesTable(places)),
        ]
      : placeholder("No wagon has reported corrugation or a hard impact.");
  return [h("h1", "The track"), whenLoaded(apiCache.get(`track?limit=${SHOWN}`, EVERY_S), show)];
}

function placesChart(places) {
  const name = ({ kind, count: passes }) => `${capital(kind)}, ${passes > 1 ? "repeated" : "once"}`;
  const series = [...Map.groupBy(places, name)].map(([words, some]) => ({
    name: words,
    style: "points",
    x: some.map((place) => place.position.longitude),
    y: some.map((place) => place.position.latitude),
  }));
  return { title: "Where they are", x_label: "Longitude, ° east", y_label: "Latitude, ° north", series, marks: [] };
}

function placesTable(places) {
  const size = ({ kind, level_db: level, wavelength_mm: wavelength, peak_m_s2: peak }) =>
    kind === "impact" ? amount(peak, "m/s²") : `${amount(level, "dB")} at ${amount(wavelength, "mm")}`;
  const trend = (slope) =>
    slope === null ? h("span.muted", "No trend yet") : `${slope > 0 ? "+" : ""}${amount(slope, "dB")} a month`;
  const row = (place) => [
    place.id,
    h("b", capital(place.kind)),
    position(place.position),
    size(place),
    `${number(place.count)}× by ${count(place.stations, "wagon")}`,
    trend(place.trend_db_per_month),
    ago(place.last_at),
  ];
  return table("Places", ["What", "Where", "Size", "Passes", "Trend", "Last seen"], places.map(row));
}
