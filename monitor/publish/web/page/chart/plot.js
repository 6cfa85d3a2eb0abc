// Draws a chart as monitor/model/charts.py describes it; with `time_x`, x is in Unix milliseconds.
// The pointer or the arrow keys move a cursor that shows the values.

import { h, patch } from "../dom.js";
import { number, time } from "../format.js";
import { layOut } from "./frame.js";
import { shapes } from "./shapes.js";

const HEIGHT_PX = 230;
const COLOURS = 6;
const NEAR_PX = 6;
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
  #resizing = new ResizeObserver(() => this.#layOut());

  set chart(chart) {
    const text = JSON.stringify(chart);
    if (text === this.#text) return;
    [this.#chart, this.#text] = [chart, text];
    if (this.#drawing) this.#layOut();
  }

  connectedCallback() {
    this.#resizing.observe(this);
    this.onpointermove = this.onpointerdown = (event) => this.#point(event.clientX - this.getBoundingClientRect().left);
    this.onpointerleave = (event) => event.pointerType === "mouse" && this.#read(null);
    this.onblur = () => this.#read(null);
    this.onkeydown = (event) => this.#step(event);
  }

  disconnectedCallback() {
    this.#resizing.disconnect();
  }

  #layOut() {
    if (!this.clientWidth) return;
    const { series } = this.#chart;
    const frame = layOut(this.#chart, this.clientWidth, HEIGHT_PX);
    const stops = [...new Set(series.flatMap((line) => line.x))].filter((x) => Number.isFinite(frame.x(x)));
    const paths = series.map((line, at) => h("g.series", { class: colour(at) }, shapes(line, frame)));
    this.#drawing = { frame, paths, stops: stops.sort((a, b) => a - b) };
    this.#read(this.#cursor >= stops[0] ? this.#cursor : null);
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
    const { frame, paths } = this.#drawing;
    const { series, time_x: timed } = this.#chart;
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
      h("svg", { height: HEIGHT_PX, "aria-hidden": "true" }, frame.grid, paths, frame.marks, rule),
      h(
        "p.legend",
        { "aria-live": reading ? "polite" : "off" },
        (reading || series.length > 1) && series.map(entry),
        reading && h("span.muted", `at ${timed ? time(cursor) : number(cursor, 4)}`),
      ),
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
