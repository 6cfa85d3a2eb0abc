// A part's envelope spectra over its distance, one above the other.

import { apiCache } from "../../api.js";
import { plots } from "../../chart/plot.js";
import { number, time } from "../../format.js";
import { section } from "../layout.js";

const EVERY_S = 15;
const HEIGHT_SHARE = 0.3; // of the whole span, for the highest line

export function waterfallSection(name) {
  const spectra = apiCache.get(`assets/${encodeURIComponent(name)}/waterfall`, EVERY_S).value?.spectra ?? [];
  if (spectra.length < 2) return null;
  const [first, last] = [spectra[0], spectra.at(-1)];
  const byKm = spectra.every((each) => each.odometer_km != null) && last.odometer_km > first.odometer_km;
  const place = (each) =>
    byKm ? each.odometer_km - first.odometer_km : (Date.parse(each.time) - Date.parse(first.time)) / 3.6e6;
  const highest = Math.max(...spectra.map((each) => each.highest));
  const gain = (HEIGHT_SHARE * (place(last) || 1)) / (100 * highest);
  const line = (each) => ({
    name: each.time,
    style: "line",
    x: each.percent.map((_, at) => (at + 0.5) * each.step),
    y: each.percent.map((share) => place(each) + share * each.highest * gain),
  });
  const chart = {
    title: "Envelope spectra, the newest at the top",
    x_label: "order, times the shaft rate",
    y_label: byKm ? `km beyond ${number(first.odometer_km)}` : "hours",
    series: spectra.map(line),
    marks: Object.entries(last.cursors).map(([cursor, at]) => ({ name: cursor, axis: "x", at })),
    note: `From ${time(first.time)} to ${time(last.time)}. All have one scale: the highest line has a depth of ${number(highest)}.`,
    zoom: 1,
    one_colour: true,
    version: `${spectra.length} ${last.time}`,
  };
  return section("Waterfall", plots([chart], "across"));
}
