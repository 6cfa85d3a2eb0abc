// A chart's axes, grid and marks, laid out for the room that it has.

import { h } from "../dom.js";
import { scale } from "./scales.js";
import { barWidth } from "./shapes.js";

const LETTER_PX = 6.6;
const LINE_PX = 13;
const TOP_PX = 22;
const MOST_ROWS = 4;

/** `x` and `y` turn values into pixels, and `floor` is where bars stand. */
export function layOut(chart, width, height) {
  const marks = chart.marks.filter((mark) => mark.at != null);
  const marked = (axis) => marks.filter((mark) => mark.axis === axis).map((mark) => mark.at);
  const bars = chart.series.filter((series) => series.style === "bars");
  const edges = bars.flatMap((series) => {
    const half = barWidth(series) / 2;
    return series.x.flatMap((x) => [x - half, x + half]);
  });
  const xs = [...chart.series.flatMap((series) => series.x), ...marked("x"), ...(chart.log_x ? [] : edges)];
  const ys = [...chart.series.flatMap((series) => [...series.y, ...(series.y_high ?? [])]), ...marked("y")];
  // Sizes and limits are only honest from zero.
  const fromZero = bars.length || marked("y").length || chart.time_x;
  const up = scale(chart.log_y ? "log" : "linear", fromZero ? [0, ...ys] : ys, 4, true);

  const left = 10 + LETTER_PX * Math.max(...up.ticks.map((tick) => tick.label.length));
  const [right, bottom] = [width - 12, height - (chart.x_label ? 38 : 22)];
  const counted = bars.length && bars.every((series) => series.x.every(Number.isInteger));
  const kind = chart.time_x ? "time" : chart.log_x ? "log" : counted ? "whole" : "linear";
  const along = scale(kind, xs, Math.max((right - left) / 85, 2), false);
  const across = (share) => Math.round(10 * (left + share * (right - left))) / 10;
  const x = (at) => across(along.share(at));
  const places = stacked(placed(marks, "x", x), width);
  const top = TOP_PX + LINE_PX * Math.max(0, ...places.map(({ row }) => row + 1));
  const down = (share) => Math.round(10 * (bottom - share * (bottom - top))) / 10;
  const frame = { left, right, bottom, top, x, y: (at) => down(up.share(at)) };
  const inside = (px, label) => Math.min(px, width - (LETTER_PX * label.length) / 2);

  const grid = h(
    "g.grid",
    up.ticks.map(({ share, label }) => [
      h("path", { d: `M${left} ${down(share)}H${right}` }),
      h("text.end", { x: left - 6, y: down(share) + 4 }, label),
    ]),
    along.ticks.map(({ share, label }) => [
      h("path", { d: `M${across(share)} ${bottom}v4` }),
      h("text.middle", { x: inside(across(share), label), y: bottom + 17 }, label),
    ]),
    h("text", { y: 10 }, chart.y_label),
    h("text.middle", { x: (left + right) / 2, y: height - 4 }, chart.x_label),
  );
  const drawn = [limits(placed(marks, "y", frame.y), frame), places.map((each) => place(each, frame))];
  return { ...frame, floor: chart.log_y ? bottom : frame.y(0), grid, marks: drawn };
}

function placed(marks, axis, pixel) {
  return marks
    .filter((mark) => mark.axis === axis)
    .map(({ name, at }) => ({ name, px: pixel(at) }))
    .filter(({ px }) => Number.isFinite(px))
    .sort((a, b) => a.px - b.px);
}

/** Names that would overlap move to the left. */
function limits(marks, frame) {
  let [lastY, end] = [-Infinity, frame.right];
  return marks.map(({ name, px }) => {
    const x = px - lastY < LINE_PX ? end : frame.right;
    [lastY, end] = [px, x - LETTER_PX * (name.length + 2)];
    return h("g.limit", h("path", { d: `M${frame.left} ${px}H${frame.right}` }), h("text.end", { x, y: px - 4 }, name));
  });
}

/** Places are named above the plot, where they hide no peak. Names that would overlap move up a row. */
function stacked(marks, width) {
  const rowEnds = [];
  return marks.map(({ name, px }) => {
    const half = (LETTER_PX * name.length) / 2;
    const middle = Math.min(Math.max(px, half), width - half);
    const free = rowEnds.findIndex((end) => end < middle - half - 3);
    const row = free < 0 ? Math.min(rowEnds.length, MOST_ROWS - 1) : free;
    rowEnds[row] = middle + half;
    return { name, px, middle, row };
  });
}

function place({ name, px, middle, row }, { top, bottom }) {
  const y = top - 3 - row * LINE_PX;
  return h("g.place", h("path", { d: `M${px} ${y}V${bottom}` }), h("text.middle", { x: middle, y: y - 3 }, name));
}
