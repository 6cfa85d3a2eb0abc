// Layout elements that all views share.

import { h } from "../dom.js";
import { capital, count, span, time } from "../format.js";
import { stream } from "../stream.js";
import { glyph, shownState } from "./state.js";

/** A titled section. It is omitted if it has no content. */
export function section(title, content, aside) {
  const empty = ![content].flat(Infinity).some(Boolean);
  return !empty && h("section", { key: title, "aria-label": title }, h("div.heading", h("h2", title), aside), content);
}

/** The overall state, at the top of a view. */
export function headline({ state, words, past }, ...lines) {
  const now = shownState(state);
  return h(
    "div.headline",
    { class: past ? "past" : now },
    !past && glyph(now),
    h(
      "div",
      stream.stale && h("p.muted", "When last heard"),
      h("h1", { "aria-live": "polite" }, words),
      lines.map((line) => line && h("p", line)),
    ),
  );
}

export function notice(text, state = "warning") {
  return h("p.notice", { class: state }, glyph(state), h("span", text));
}

export function placeholder(text) {
  return h("p.placeholder", text);
}

/** Each row is a key and its cells. On a phone, the rows of a `stacked` table become blocks. */
export function table(name, columns, rows, layout = "stacked") {
  const dataCell = (content) => h("td", content);
  const headCell = (column) => h("th", { scope: "col" }, column);
  const line = ([key, ...cells]) => h("tr", { key }, cells.map(dataCell));
  const head = h("thead", h("tr", columns.map(headCell)));
  const frame = { tabindex: layout === "wide" && 0, role: "group", "aria-label": name };
  return h("div.card.scrolls", frame, h("table", { class: layout }, head, h("tbody", rows.map(line))));
}

/** The first few items, and the rest on request. */
export function expandable(items, few, noun, show) {
  const rest = items.slice(few);
  return [
    show(items.slice(0, few)),
    rest.length > 0 && h("details", h("summary", count(rest.length, noun)), show(rest)),
  ];
}

export function facts(pairs) {
  const fact = (pair) => pair?.[1] && h("div", { key: pair[0] }, h("dt", pair[0]), h("dd", pair[1]));
  return h("dl.facts", pairs.map(fact));
}

/** Renders a cached API response with `show`, and adds a notice if it is missing or out of date. */
export function whenLoaded({ value, error }, show) {
  if (!value) return placeholder(error ? `${capital(error.message)}.` : "Loading…");
  return [error && !stream.stale && notice(`This is out of date: ${error.message}.`, "unknown"), show(value)];
}

/** A timestamp's age by the server's clock, or the timestamp itself if the clock may be wrong. */
export function ago(stamp, doubtful) {
  if (!stamp) return "at an unknown time";
  const seconds = (stream.nowMs - Date.parse(stamp)) / 1000;
  const reliable = !doubtful && !stream.snapshot.clock_doubtful && seconds > -60;
  return h("time", { datetime: stamp, title: time(stamp) }, reliable ? `${span(seconds)} ago` : timeText(stamp, true));
}

export function timeText(stamp, doubtful) {
  return stamp && `${time(stamp)}${doubtful ? " (clock may be wrong)" : ""}`;
}
