// An asset's history as charts, with the limits drawn in.

import { link } from "../address.js";
import { apiCache } from "../api.js";
import { plots } from "../chart/plot.js";
import { h } from "../dom.js";
import { amount } from "../format.js";
import { stream } from "../stream.js";
import { notice, placeholder, section, whenLoaded } from "./layout.js";
import { readingsOf } from "./readings.js";

const PERIODS = [
  { name: "hour", hours: 1, everyS: 5 },
  { name: "day", hours: 24, everyS: 60 },
  { name: "week", hours: 168, everyS: 300 },
  { name: "month", hours: 744, everyS: 900 },
  { name: "year", hours: 8784, everyS: 900 },
];
const POINTS = 600;
const SLACK_S = 5;
// A limit this many times the highest value would flatten the trend, so it is given as text instead.
const FAR_LIMIT = 1000;

export function trendsSection(name, asset, parameters) {
  const period = PERIODS.find((item) => item.name === parameters.period) ?? PERIODS[0];
  const since = new Date(stream.nowMs - period.hours * 3.6e6).toISOString();
  const query = new URLSearchParams({ asset: name, since });
  const response = apiCache.get(`history?${query}&points=${POINTS}`, period.everyS, `history ${name} ${period.name}`);
  const choice = (item) =>
    h(
      "a",
      { href: link("assets", name, { ...parameters, period: item.name }), "aria-current": item === period && "true" },
      item.name,
    );
  const download = h("a.button", { href: `api/history.csv?${query}`, download: true }, "CSV");
  const axes = otherAxes(asset);
  const axis = axes.find((each) => each.name === parameters.against);
  const axisChoice = (each) =>
    h(
      "a",
      {
        href: link("assets", name, { ...parameters, against: each }),
        "aria-current": each === (axis?.name ?? "time") && "true",
      },
      each,
    );
  const show = ({ history }) => {
    const ofReadings = readingsOf(asset).flatMap((quantity) => trend(quantity, history));
    const charts = [
      ...lifeTrend(history),
      ...ofReadings.map((chart) => (axis ? against(chart, axis, history) : chart)),
    ];
    const doubtful = history.some((interval) => interval.clock_doubtful);
    return [
      doubtful && notice("The station's clock may have been wrong for part of this period.", "unknown"),
      charts.length ? plots(charts) : placeholder(`Nothing was recorded in the last ${period.name}.`),
    ];
  };
  const controls = h(
    "div.buttons",
    h("nav.choices", { "aria-label": "Period" }, PERIODS.map(choice)),
    axes.length > 0 &&
      h("nav.choices", { "aria-label": "Against" }, ["time", ...axes.map((each) => each.name)].map(axisChoice)),
    download,
  );
  return section("Trends", whenLoaded(response, show), controls);
}

/** What a trend can be drawn against besides time: the part's distance, and its first reading that is a speed. */
function otherAxes(asset) {
  const speed = readingsOf(asset).find(({ unit }) => unit === "rpm" || unit === "km/h");
  return [
    asset.life.odometer_km != null && {
      name: "distance",
      label: "distance run, km",
      style: "line",
      of: ({ totals }) => totals.odometer_km,
    },
    speed && {
      name: "speed",
      label: `speed, ${speed.unit}`,
      style: "points",
      of: ({ levels }) => levels[speed.name]?.[0],
    },
  ].filter(Boolean);
}

function against(chart, { label, style, of }, history) {
  const byTime = new Map(history.map((interval) => [Date.parse(interval.time), of(interval) ?? null]));
  const series = chart.series.map((each) => ({ ...each, style, x: each.x.map((at) => byTime.get(at)) }));
  return { ...chart, time_x: false, x_label: label, series };
}

/** The remaining life against the distance run, since the part was last replaced. */
function lifeTrend(history) {
  const rows = history.map(({ totals }) => totals).filter((totals) => totals.odometer_km != null);
  const own = rows.slice(rows.findLastIndex((row, at) => row.odometer_km < rows[at - 1]?.odometer_km) + 1);
  const x = own.map((row) => row.odometer_km);
  const bound = (name) => ({ name, style: "line", x, y: own.map((row) => row[`remaining_km.${name}`] || null) });
  const series = ["p05", "p50", "p95"].map(bound);
  if (!series[0].y.some(Boolean)) return [];
  const labels = { x_label: "distance run, km", y_label: "km left" };
  return [{ title: "Remaining life against distance", ...labels, log_y: true, series, marks: [], note: "" }];
}

function trend({ name, title, unit, nature, values }, history) {
  const series = values.map(({ of }) => line(of ?? title, of ? `${name}.${of}` : name, history));
  const known = series.flatMap((item) => item.y_high).filter((value) => value != null);
  if (nature === "counter" || !known.length) return [];
  const limits = [...new Set(values.map(({ limit }) => limit).filter((limit) => limit != null))];
  const far = limits.filter((limit) => limit > FAR_LIMIT * Math.max(...known));
  const mark = (at) => {
    const whose = values.filter(({ limit }) => limit === at).map(({ of }) => of);
    return { name: whose.length < values.length ? `limit, ${whose.join(", ")}` : "limit", axis: "y", at };
  };
  const marks = limits.filter((limit) => !far.includes(limit)).map(mark);
  const note = far.length ? `The limit, ${amount(Math.min(...far), unit)}, is far above the chart.` : "";
  return [{ title, y_label: unit, time_x: true, series, marks, note }];
}

/** One series. A level is drawn as its mean, shaded up to its maximum. The line breaks at gaps in the history. */
function line(name, column, history) {
  const points = [];
  let lastMs = null;
  for (const { time, span_s: spanS, levels, peaks, totals } of history) {
    const endMs = Date.parse(time);
    const stepS = (endMs - lastMs) / 1000;
    if (lastMs !== null && (stepS < 0 || stepS > 1.5 * spanS + SLACK_S)) points.push([endMs, null, null]);
    const single = peaks[column] ?? totals[column] ?? null;
    points.push([endMs, ...(levels[column] ?? [single, single])]);
    lastMs = endMs;
  }
  const [x, y, high] = [0, 1, 2].map((at) => points.map((point) => point[at]));
  return { name, style: "line", x, y, y_high: high };
}
