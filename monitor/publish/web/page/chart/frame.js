// A chart's axes, grid and marks, laid out for the room that it has.

import { h } from "../dom.js";
import { scale } from "./scales.js";
import { barWidth } from "./shapes.js";

const LETTER_PX = 6.6;
const LINE_PX = 13;
const TOP_PX = 22;

/** `x` and `y` turn values into pixels, and `floor` is where bars stand. */
export function layOut(chart, width, height) {
  const marks = chart.marks.filter((mark) => mark.at != null);
  const marked = (axis) => marks.filter((mark) => mark.axis === axis).map((mark) => mark.at);
  const bars = chart.series.filter((series) => series.style === "bars");
  const edges = bars.flatMap((series) => series.x.flatMap(((half) => (x) => [x - half, x + half])(barWidth(series) / 2)));
  const xs = [...chart.series.flatMap((series) => series.x), ...marked("x"), ...(chart.log_x ? [] : edges)];
  const ys = [...chart.series.flatMap((series) => [...series.y, ...(series.y_high ?? [])]), ...marked("y")];
  // Sizes and limits are only honest from zero.
  const fromZero = bars.length || marked("y").length || chart.time_x;
  const up = scale(chart.log_y ? "log" : "linear", fromZero ? [0, ...ys] : ys, 4, true);

  const left = 10 + LETTER_PX * Math.max(...up.ticks.map((tick) => tick.label.length));
  const [right, bottom] = [width - 12, height - (chart.x_label ? 38 : 22)];
  const along = scale(chart.time_x ? "time" : chart.log_x ? "log" : "linear", xs, Math.max((right - left) / 85, 2), false);
  const across = (share) => Math.round(10 * (left + share * (right - left))) / 10;
  const down = (share) => Math.round(10 * (bottom - share * (bottom - TOP_PX))) / 10;
  const frame = { left, right, bottom, top: TOP_PX, x: (at) => across(along.share(at)), y: (at) => down(up.share(at)) };
  const inside = (x, label) => Math.min(x, width - (LETTER_PX * label.length) / 2);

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
  return { ...frame, floor: chart.log_y ? bottom : frame.y(0), grid, marks: [limits(marks, frame), places(marks, frame)] };
}

function placed(marks, axis, frame) {
  return marks
    .filter((mark) => mark.axis === axis)
    .map(({ name, at }) => ({ name, px: frame[axis](at) }))
    .filter(({ px }) => Number.isFinite(px))
    .sort((a, b) => a.px - b.px);
}

/** Names that would overlap move to the left. */
function limits(marks, frame) {
  let [lastY, end] = [-Infinity, frame.right];
  return placed(marks, "y", frame).map(({ name, px }) => {
    const x = px - lastY < LINE_PX ? end : frame.right;
    [lastY, end] = [px, x - LETTER_PX * (name.length + 2)];
    return h("g.limit", h("path", { d: `M${frame.left} ${px}H${frame.right}` }), h("text.end", { x, y: px - 4 }, name));
  });
}

/** Names that would overlap move down. */
function places(marks, frame) {
  const rowEnds = [];
  return placed(marks, "x", frame).map(({ name, px }) => {
    const length = LETTER_PX * name.length;
    const x = px + 4 + length > frame.right ? px - 4 - length : px + 4;
    const free = rowEnds.findIndex((end) => end < x - 4);
    const row = free < 0 ? rowEnds.length : free;
    rowEnds[row] = x + length;
    const label = h("text", { x, y: frame.top + 10 + row * LINE_PX }, name);
    return h("g.place", h("path", { d: `M${px} ${frame.top}V${frame.bottom}` }), label);
  });
}
