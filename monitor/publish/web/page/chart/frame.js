// Lays out a chart's axes, grid and marks for the available size.

import { h } from "../dom.js";
import { scale } from "./scales.js";
import { barWidth } from "./shapes.js";

const LETTER_PX = 6.6;
const LINE_PX = 13;
const TOP_PX = 22;
const MAX_ROWS = 4;

/** Returns the frame: `x` and `y` convert values to pixels, and `floor` is the base line of bars. */
export function layOut(chart, width, height) {
  const marks = chart.marks.filter((mark) => mark.at != null);
  const marked = (axis) => marks.filter((mark) => mark.axis === axis).map((mark) => mark.at);
  const bars = chart.series.filter((series) => series.style === "bars");
  const edges = bars.flatMap((series) => {
    const half = barWidth(series) / 2;
    return series.x.flatMap((x) => [x - half, x + half]);
  });
  const xs = chart.x_range ?? [
    ...chart.series.flatMap((series) => series.x),
    ...marked("x"),
    ...(chart.log_x ? [] : edges),
  ];
  const ys = [...chart.series.flatMap((series) => [...series.y, ...(series.y_high ?? [])]), ...marked("y")];
  // Room for a label above the highest peak.
  ys.push(...(chart.labels ?? []).map(({ y }) => 1.1 * y));
  // Magnitudes and limits are misleading unless the axis starts at zero.
  const fromZero = bars.length || marked("y").length || chart.time_x;
  const yScale = scale(chart.log_y ? "log" : "linear", fromZero ? [0, ...ys] : ys, 4, true);

  const left = 10 + LETTER_PX * Math.max(...yScale.ticks.map((tick) => tick.label.length));
  const [right, bottom] = [width - 12, height - (chart.x_label ? 38 : 22)];
  const counted = bars.length && bars.every((series) => series.x.every(Number.isInteger));
  const kind = chart.time_x ? "time" : chart.log_x ? "log" : counted ? "whole" : "linear";
  const xScale = scale(kind, xs, Math.max((right - left) / 85, 2), false);
  const toXPx = (share) => Math.round(10 * (left + share * (right - left))) / 10;
  const x = (at) => toXPx(xScale.share(at));
  const xMarks = stackLabels(marksOnAxis(marks, "x", x), width);
  const top = TOP_PX + LINE_PX * Math.max(0, ...xMarks.map(({ row }) => row + 1));
  const toYPx = (share) => Math.round(10 * (bottom - share * (bottom - top))) / 10;
  const frame = { left, right, bottom, top, x, y: (at) => toYPx(yScale.share(at)) };
  const inside = (px, label) => Math.min(px, width - (LETTER_PX * label.length) / 2);

  const grid = h(
    "g.grid",
    yScale.ticks.map(({ share, label }) => [
      h("path", { d: `M${left} ${toYPx(share)}H${right}` }),
      h("text.end", { x: left - 6, y: toYPx(share) + 4 }, label),
    ]),
    xScale.ticks.map(({ share, label }) => [
      h("path", { d: `M${toXPx(share)} ${bottom}v4` }),
      h("text.middle", { x: inside(toXPx(share), label), y: bottom + 17 }, label),
    ]),
    h("text", { y: 10 }, chart.y_label),
    h("text.middle", { x: (left + right) / 2, y: height - 4 }, chart.x_label),
  );
  const drawn = [limitLines(marksOnAxis(marks, "y", frame.y), frame), xMarks.map((mark) => verticalMark(mark, frame))];
  drawn.push(peakLabels(chart.labels ?? [], frame));
  return { ...frame, floor: chart.log_y ? bottom : frame.y(0), grid, marks: drawn };
}

function marksOnAxis(marks, axis, pixel) {
  return marks
    .filter((mark) => mark.axis === axis)
    .map(({ name, at, style }) => ({ name, style, px: pixel(at) }))
    .filter(({ px }) => Number.isFinite(px))
    .sort((a, b) => a.px - b.px);
}

/** Draws horizontal limit lines. Labels that would overlap move to the left. */
function limitLines(marks, frame) {
  let [lastY, end] = [-Infinity, frame.right];
  return marks.map(({ name, px }) => {
    const x = px - lastY < LINE_PX ? end : frame.right;
    [lastY, end] = [px, x - LETTER_PX * (name.length + 2)];
    return h("g.limit", h("path", { d: `M${frame.left} ${px}H${frame.right}` }), h("text.end", { x, y: px - 4 }, name));
  });
}

/** Puts the labels of vertical marks above the plot, where they hide no peak. Overlapping ones move up a row. */
function stackLabels(marks, width) {
  const rowEnds = [];
  return marks.map(({ name, px, style }) => {
    if (!name) return { name, px, style, middle: px, row: 0 };
    const half = (LETTER_PX * name.length) / 2;
    const middle = Math.min(Math.max(px, half), width - half);
    const free = rowEnds.findIndex((end) => end < middle - half - 3);
    const row = free < 0 ? Math.min(rowEnds.length, MAX_ROWS - 1) : free;
    rowEnds[row] = middle + half;
    return { name, px, style, middle, row };
  });
}

function verticalMark({ name, px, style, middle, row }, { top, bottom }) {
  const y = top - 3 - row * LINE_PX;
  return h(
    "g.place",
    { class: style },
    h("path", { d: `M${px} ${y}V${bottom}` }),
    h("text.middle", { x: middle, y: y - 3 }, name),
  );
}

/** Writes each label above its peak. Of those that would overlap, the highest peak keeps its own. */
function peakLabels(labels, frame) {
  const placed = [];
  for (const { x, y, text } of [...labels].sort((a, b) => b.y - a.y)) {
    const half = (LETTER_PX * text.length) / 2;
    const [px, py] = [Math.min(Math.max(frame.x(x), frame.left + half), frame.right - half), frame.y(y) - 5];
    const overlaps = (other) => Math.abs(other.px - px) < other.half + half && Math.abs(other.py - py) < LINE_PX;
    if (!placed.some(overlaps)) placed.push({ px, py, half, text });
  }
  return placed.map(({ px, py, text }) => h("text.middle.owner", { x: px, y: py }, text));
}
