// The frames that every view is made of.

import { h } from "../dom.js";
import { capital, count, span, time } from "../format.js";
import { stream } from "../stream.js";
import { believed, glyph } from "./state.js";

/** Nothing, if it has no content. */
export function section(title, content, aside) {
  const empty = ![content].flat(Infinity).some(Boolean);
  return !empty && h("section", { key: title, "aria-label": title }, h("div.heading", h("h2", title), aside), content);
}

/** The answer to "what is wrong?", at the top of a view. */
export function headline({ state, words, past }, ...lines) {
  const now = believed(state);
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

export function nothing(text) {
  return h("p.nothing", text);
}

/** Each row is a key and its cells. On a phone, the rows of a `stacked` table become blocks. */
export function table(name, columns, rows, layout = "stacked") {
  const line = ([key, ...cells]) =>
    h(
      "tr",
      { key },
      cells.map((cell) => h("td", cell)),
    );
  const head = h(
    "thead",
    h(
      "tr",
      columns.map((column) => h("th", { scope: "col" }, column)),
    ),
  );
  const frame = { tabindex: layout === "wide" && 0, role: "group", "aria-label": name };
  return h("div.card.scrolls", frame, h("table", { class: layout }, head, h("tbody", rows.map(line))));
}

/** The first few items, and the rest on request. */
export function firstOf(items, few, noun, show) {
  const rest = items.slice(few);
  return [
    show(items.slice(0, few)),
    rest.length > 0 && h("details", h("summary", count(rest.length, noun)), show(rest)),
  ];
}

export function facts(pairs) {
  return h(
    "dl.facts",
    pairs.map((pair) => pair?.[1] && h("div", { key: pair[0] }, h("dt", pair[0]), h("dd", pair[1]))),
  );
}

/** What `show` makes of an answer of the API, and a word if it is missing or out of date. */
export function answered({ value, error }, show) {
  if (!value) return nothing(error ? `${capital(error.message)}.` : "Loading…");
  return [error && !stream.stale && notice(`This is out of date: ${error.message}.`, "unknown"), show(value)];
}

/** How long ago, by the server's clock; unless either that or the stamp is in doubt. */
export function ago(stamp, doubtful) {
  if (!stamp) return "at an unknown time";
  const seconds = (stream.nowMs - Date.parse(stamp)) / 1000;
  const sure = !doubtful && !stream.snapshot.clock_doubtful && seconds > -60;
  return h("time", { datetime: stamp, title: time(stamp) }, sure ? `${span(seconds)} ago` : stamped(stamp, true));
}

export function stamped(stamp, doubtful) {
  return stamp && `${time(stamp)}${doubtful ? " (clock in doubt)" : ""}`;
}
