// Draws a chart as monitor/model/charts.py describes it; with `time_x`, x is in Unix milliseconds.
// The pointer or the arrow keys move a cursor that shows the values. The page's own charts may also have:
//   zoom       x rises, and can be zoomed. It is the factor of x, so that the range survives a change of unit.
//   version    changes whenever the chart does, which spares comparing long series
//   labels     {x, y, text}, written above peaks
//   onpick     takes the x of a click
//   one_colour no legend, as in a waterfall

import { h, patch } from "../dom.js";
import { number, time } from "../format.js";
import { layOut } from "./frame.js";
import { shapes } from "./shapes.js";
import { moved, visible } from "./zoom.js";

const HEIGHT_PX = 230;
const COLOURS = 6;
const NEAR_PX = 6;
const DRAG_PX = 10;
const ZOOMS = [
  ["+", "Zoom in", { factor: 0.5 }],
  ["−", "Zoom out", { factor: 2 }],
  ["←", "Move left", { shift: -0.4 }],
  ["→", "Move right", { shift: 0.4 }],
  ["All", "Show all", { factor: Infinity }],
];
const KEY_STEPS = { ArrowLeft: -1, ArrowRight: 1, PageUp: -20, PageDown: 20, Home: -Infinity, End: Infinity };

export function plots(charts, layout) {
  const figure = (chart) =>
    h(
      "figure.card",
      { key: chart.title },
      h("figcaption", h("h3", chart.title)),
      h("chart-plot", {
        chart,
        tabindex: 0,
        role: "group",
        "aria-label": `${chart.title}. The arrow keys read its values.`,
      }),
      chart.note && h("p.muted.small", chart.note),
    );
  return h("div.cards", { class: layout }, charts.map(figure));
}

class ChartPlot extends HTMLElement {
  #chart = null;
  #text = "";
  #drawing = null;
  #cursor = null;
  #range = null;
  #dragged = null;
  #resizing = new ResizeObserver(() => this.#layOut());

  set chart(chart) {
    const [text, before] = [chart.version ?? JSON.stringify(chart), this.#chart];
    this.#chart = chart;
    if (text === this.#text) return;
    this.#text = text;
    this.#range &&= moved(
      chart,
      this.#range.map((x) => (x * chart.zoom) / before.zoom),
      {},
    );
    if (this.#drawing) this.#layOut();
  }

  connectedCallback() {
    this.#resizing.observe(this);
    const px = (event) => event.clientX - this.getBoundingClientRect().left;
    this.onpointerdown = (event) => {
      if (!event.target.closest("svg")) return;
      if (this.#chart.zoom) this.#dragged = [px(event), px(event)];
      this.setPointerCapture(event.pointerId);
      this.#point(px(event));
    };
    this.onpointermove = (event) => {
      if (this.#dragged) this.#dragged[1] = px(event);
      if (!event.target.closest("button")) this.#point(px(event));
    };
    this.onpointerup = () => this.#dragged && this.#endDrag();
    this.onpointercancel = () => (this.#dragged = null);
    this.onpointerleave = (event) => event.pointerType === "mouse" && this.#read(null);
    this.onblur = () => this.#read(null);
    this.onkeydown = (event) => this.#step(event);
  }

  disconnectedCallback() {
    this.#resizing.disconnect();
  }

  #layOut() {
    if (!this.clientWidth) return;
    const shown = this.#chart.zoom ? visible(this.#chart, this.#range, this.clientWidth) : this.#chart;
    const { series, one_colour: oneColour } = shown;
    const frame = layOut(shown, this.clientWidth, HEIGHT_PX);
    const stops = [...new Set(series.flatMap((line) => line.x))].filter((x) => Number.isFinite(frame.x(x)));
    const paths = series.map((line, at) => h("g.series", { class: colour(oneColour ? 0 : at) }, shapes(line, frame)));
    // In a comparison, the first series lies on top.
    this.#drawing = { shown, frame, paths: shown.zoom ? paths.reverse() : paths, stops: stops.sort((a, b) => a - b) };
    this.#read(this.#cursor >= stops[0] && this.#cursor <= stops.at(-1) ? this.#cursor : null);
  }

  /** A drag zooms to its range, and a click picks its place. */
  #endDrag() {
    const { shown, frame } = this.#drawing;
    const [low, high] = shown.x_range;
    const toX = (px) => low + ((high - low) * (px - frame.left)) / (frame.right - frame.left);
    const [from, to] = this.#dragged.sort((a, b) => a - b);
    this.#dragged = null;
    if (to - from < DRAG_PX) return this.#chart.onpick?.(toX(from));
    this.#range = moved(this.#chart, [Math.max(toX(from), low), Math.min(toX(to), high)], {});
    this.#layOut();
  }

  #zoomButtons() {
    const button = ([sign, words, move]) => {
      const onclick = () => {
        this.#range = moved(this.#chart, this.#range, { ...move, centre: move.factor && this.#chart.focus });
        this.#layOut();
      };
      return h("button", { onclick, "aria-label": words, title: words }, sign);
    };
    return h("div.buttons.zoom", ZOOMS.map(button));
  }

  #point(px) {
    const { frame, stops } = this.#drawing;
    this.#read(stops[nearest(stops.map(frame.x), px)] ?? null);
  }

  #step(event) {
    if (!Object.hasOwn(KEY_STEPS, event.key) || event.altKey) return;
    event.preventDefault();
    const { stops } = this.#drawing;
    const from = this.#cursor === null ? stops.length : nearest(stops, this.#cursor);
    this.#read(stops[Math.min(Math.max(from + KEY_STEPS[event.key], 0), stops.length - 1)] ?? null);
  }

  #read(cursor) {
    this.#cursor = cursor;
    const { shown, frame, paths } = this.#drawing;
    const [series, timed] = [shown.one_colour ? [] : shown.series, shown.time_x];
    const band =
      this.#dragged && `M${this.#dragged[0]} ${frame.top}H${this.#dragged[1]}V${frame.bottom}H${this.#dragged[0]}z`;
    const reading = cursor !== null;
    const rule = reading && h("path.cursor", { d: `M${frame.x(cursor)} ${frame.top}V${frame.bottom}` });
    const entry = (line, at) =>
      h(
        "span.entry",
        { class: colour(at) },
        series.length > 1 && line.name,
        reading && h("b", ` ${valueAt(line, cursor, frame)}`),
      );
    patch(
      this,
      h(
        "svg",
        { height: HEIGHT_PX, "aria-hidden": "true" },
        frame.grid,
        paths,
        frame.marks,
        rule,
        band && h("path.selection", { d: band }),
      ),
      h(
        "p.legend",
        { "aria-live": reading ? "polite" : "off" },
        (reading || series.length > 1) && series.map(entry),
        reading && h("span.muted", `at ${timed ? time(cursor) : number(cursor, shown.zoom ? 5 : 4)}`),
      ),
      shown.zoom && this.#zoomButtons(),
    );
  }
}

customElements.define("chart-plot", ChartPlot);

function colour(index) {
  return `colour-${index % COLOURS}`;
}

function nearest(values, target) {
  const distances = values.map((value) => (Number.isFinite(value) ? Math.abs(value - target) : Infinity));
  return distances.lastIndexOf(Math.min(...distances));
}

function valueAt({ x, y, y_high: high }, cursor, frame) {
  const at = nearest(x, cursor);
  if (!(Math.abs(frame.x(x[at]) - frame.x(cursor)) <= NEAR_PX)) return "–";
  const [low, top] = [number(y[at]), number((high ?? y)[at])];
  return low === top ? low : `${low} to ${top}`;
}
