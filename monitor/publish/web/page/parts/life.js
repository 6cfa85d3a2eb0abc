// Shows a remaining life, always with its interval (p05, p50, p95).

import { h } from "../dom.js";
import { capital, date, roundDown } from "../format.js";
import { table, timeText } from "./layout.js";
import { rank } from "./state.js";

const DECADES = 6;
const USUAL_KMH = 60; // only to rank a part that has not run yet
const BOUNDS = ["p05", "p50", "p95"];

function shortestFirst(assets) {
  const cautiousH = ([, { life }]) => life.remaining_h?.p05 ?? (life.remaining_km?.p05 ?? Number.MAX_VALUE) / USUAL_KMH;
  return [...assets].sort((a, b) => cautiousH(a) - cautiousH(b));
}

export function hasLife(life) {
  return Boolean(life.remaining_h || life.remaining_km);
}

/** Sorts `[name, asset]` pairs: alarms, then warnings, then the shortest life. */
export function worstFirst(assets) {
  const fault = ({ state }) => Math.max(rank(state), rank("unknown"));
  const byState = [...assets].sort(([, a], [, b]) => rank(b.state) - rank(a.state));
  return shortestFirst(byState).sort(([, a], [, b]) => fault(b) - fault(a));
}

/** A rating life leads with p05 and the risk, since other defects come long before its median. */
function ratingText({ remaining_km: km, remaining_h: hours, risk }) {
  const cautious = km ? `${roundDown(km.p05)}\u00a0km` : `${roundDown(hours.p05)}\u00a0running\u00a0h`;
  const chance = risk ? `; ${(100 * risk.probability).toPrecision(2)}% fail within ${roundDown(risk.km)}\u00a0km` : "";
  return h("span", h("b", cautious), h("span.muted", ` for 95% of such bearings${chance}. Rated, not measured`));
}

export function lifeText(life) {
  if (life.method === "rating" || !life.remaining_h) return ratingText(life);
  const [unit, perHour] = life.remaining_h.p50 != null && life.remaining_h.p50 < 0.5 ? ["min", 60] : ["h", 1];
  const [cautious, likely, long] = BOUNDS.map((bound) => life.remaining_h[bound] && perHour * life.remaining_h[bound]);
  if (cautious == null) return h("span", "no bound is known");
  if (cautious >= 10 ** DECADES) return h("span", "over a million running\u00a0h");
  const longest = long == null ? "or\u00a0more" : `up\u00a0to\u00a0${roundDown(long)}`;
  const beyond = likely == null ? "perhaps far more" : `likely\u00a0${roundDown(likely)}, ${longest}`;
  return h(
    "span",
    h("b", `${roundDown(cautious)}\u00a0running\u00a0${unit}`),
    h("span.muted", ` cautiously; ${beyond}`),
  );
}

/** Draws the interval on a logarithmic scale from 1 to 1,000,000 h, the same for all parts. */
export function lifeBar(life) {
  if (!life.remaining_h) return null;
  const place = (hours) => (100 * Math.min(Math.log10(Math.max(hours ?? Infinity, 1)), DECADES)) / DECADES;
  const [from, middle, to] = BOUNDS.map((bound) => place(life.remaining_h[bound]));
  const label = (hours, words) => h("text", { x: `${place(hours)}%`, y: 25 }, words);
  return h(
    "svg.life-bar",
    { "aria-hidden": "true" },
    h("rect.track", { width: "100%", y: 4, height: 6, rx: 3 }),
    h("rect.fill", { x: `${from}%`, width: `${to - from}%`, y: 4, height: 6, rx: 3 }),
    h("line", { x1: `${middle}%`, x2: `${middle}%`, y1: 1, y2: 13 }),
    [label(10, "10 h"), label(1e3, "1,000 h"), label(1e5, "100,000 h")],
  );
}

/** The basis of the estimate, or the reason that there is none. */
export function lifeBasis(life) {
  const basis = hasLife(life) ? life.basis : life.reason;
  return basis && h("p.muted.small", hasLife(life) ? `Basis: ${basis}.` : `${capital(basis)}.`);
}

/** Names the worst fault among `[name, asset]` pairs, or else the shortest life. `place` makes a link of a name. */
export function mostUrgent(assets, place) {
  const [[name, asset] = []] = worstFirst(assets);
  if (rank(asset?.state) >= rank("warning")) {
    // Show no healthy part's life beside a fault: it would be read as the time left for the repair.
    const left = hasLife(asset.life) ? ["life left ", lifeText(asset.life)] : "no estimate of how long it can wait";
    return ["Most urgent: ", place(name), ", ", left];
  }
  const [shortest] = shortestFirst(assets).filter(([, other]) => hasLife(other.life));
  return shortest && ["Shortest known life: ", place(shortest[0]), ", ", lifeText(shortest[1].life)];
}

export function lifeSummary(life) {
  if (!hasLife(life)) return h("p.muted.small", `No life figure${life.reason ? `: ${life.reason}` : ""}.`);
  return h("div.life", h("p.label", "Life left"), h("p", lifeText(life)), lifeBar(life));
}

export function lifeInFull(life) {
  const row = (name, bounds, words) =>
    bounds && [name, name, ...BOUNDS.map((b) => (bounds[b] == null ? "no bound" : words(bounds[b])))];
  const rows = [
    row("Hours", life.remaining_h, roundDown),
    row("Kilometres", life.remaining_km, roundDown),
    row("Until", life.end_date, date),
  ].filter(Boolean);
  return [
    rows.length > 0 &&
      table("Remaining life", ["Running", "Cautious (p05)", "Likely (p50)", "Long (p95)"], rows, "wide"),
    life.reason && h("p", `${capital(life.reason)}.`),
    life.basis && h("p.muted.small", `Basis: ${life.basis}.`),
    life.odometer_km != null && h("p.muted.small", `It has run ${roundDown(life.odometer_km)}\u00a0km.`),
    life.since && h("p.muted.small", `This part has been monitored since ${timeText(life.since)}.`),
  ];
}
