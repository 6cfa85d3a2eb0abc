// Draws a series as SVG paths. `frame` converts values to pixels; a point without a position breaks the line.

import { h } from "../dom.js";

export function shapes(series, frame) {
  const runs = finiteRuns(series, frame);
  const path = (selector, draw) => h(selector, { d: runs.map(draw).join("") });
  switch (series.style) {
    case "bars":
      return path("path.bars", (run) => run.map((point) => bar(point, barWidth(series) / 2, frame)).join(""));
    case "points":
      return path("path.dots", dots);
    case "band":
      return path("path.band", area);
    default:
      return [
        series.y_high && path("path.shade", area),
        path(series.style === "dashed" ? "path.line.dashed" : "path.line", series.style === "steps" ? steps : line),
        path("path.dots", (run) => (run.length === 1 ? dots(run) : "")),
      ];
  }
}

/** The width of one bar in x units: the smallest distance between two neighbours. */
export function barWidth({ x }) {
  const gaps = x
    .slice(1)
    .map((at, before) => Math.abs(at - x[before]))
    .filter((gap) => gap > 0);
  return gaps.length ? Math.min(...gaps) : Math.abs(x[0]) / 4 || 1;
}

function finiteRuns({ x, y, y_high: high }, frame) {
  const runs = [[]];
  x.forEach((at, index) => {
    const point = { at, x: frame.x(at), y: frame.y(y[index]), top: frame.y((high ?? y)[index]) };
    if (Number.isFinite(point.x + point.y + point.top)) runs.at(-1).push(point);
    else runs.push([]);
  });
  return runs.filter((run) => run.length);
}

function line(run) {
  return `M${run.map(({ x, y }) => `${x} ${y}`).join("L")}`;
}

function steps([first, ...rest]) {
  return `M${first.x} ${first.y}${rest.map(({ x, y }) => `H${x}V${y}`).join("")}`;
}

function dots(run) {
  return run.map(({ x, y }) => `M${x} ${y}h0`).join("");
}

function area(run) {
  return `${line([...run, ...run.map(({ x, top }) => ({ x, y: top })).reverse()])}z`;
}

function bar({ at, x, y }, half, frame) {
  const reach = Math.max(0.85 * (frame.x(at + half) - x), 0.5);
  return `M${x - reach} ${frame.floor}V${y}H${x + reach}V${frame.floor}z`;
}
