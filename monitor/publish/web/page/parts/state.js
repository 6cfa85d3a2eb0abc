// Shows a state as a shape and a word, so that it does not depend on colour.

import { h } from "../dom.js";
import { stream } from "../stream.js";

const STATES = {
  ok: { word: "OK", shape: "M10 1a9 9 0 1 0 0 18a9 9 0 1 0 0-18z", sign: "M6 10.3l2.8 2.8 5.2-5.8" },
  unknown: { word: "Unknown", shape: "M2 2h16v16H2z", sign: "M7.5 8a2.5 2.5 0 1 1 3.6 2.2q-1.1.6-1.1 1.5m0 2.9v.1" },
  warning: { word: "Warning", shape: "M10 1.5l9 16.5H1z", sign: "M10 7.5v4.5m0 3v.1" },
  alarm: { word: "Alarm", shape: "M6.3 1h7.4L19 6.3v7.4L13.7 19H6.3L1 13.7V6.3z", sign: "M7 7l6 6m0-6l-6 6" },
};
const BEST_FIRST = Object.keys(STATES);

export function rank(state) {
  return BEST_FIRST.indexOf(state);
}

export function worst(states) {
  return BEST_FIRST.findLast((state) => states.includes(state)) ?? "unknown";
}

/** With stale data, a fault is still shown, but OK becomes unknown. */
export function shownState(state) {
  return rank(state) < 0 || (state === "ok" && stream.stale) ? "unknown" : state;
}

export function glyph(state) {
  const { shape, sign } = STATES[state];
  const frame = { viewBox: "0 0 20 20", class: state, "aria-hidden": "true" };
  return h("svg.glyph", frame, h("path.shape", { d: shape }), h("path.sign", { d: sign }));
}

export function badge(state, word = STATES[state]?.word ?? state) {
  const now = shownState(state);
  return h("span.badge", { class: now }, glyph(now), state === "ok" && now !== "ok" ? `Was: ${word}` : word);
}
