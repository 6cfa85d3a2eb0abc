// Axis scales: the position of a value, and the labelled ticks.

import { number } from "../format.js";

const [MINUTE, HOUR, DAY] = [60e3, 3600e3, 86_400e3];
const TIME_STEPS = [
  [1e3, [1, 2, 5, 15, 30]],
  [MINUTE, [1, 2, 5, 15, 30]],
  [HOUR, [1, 3, 6, 12]],
  [DAY, [1, 2, 7, 14, 30, 61, 183, 365]],
].flatMap(([unit, multiples]) => multiples.map((multiple) => unit * multiple));

/**
 * `kind` is "linear", "whole" (integer ticks), "log" or "time" (ms). `rounded` extends the axis to the next tick.
 * Returns about `wanted` ticks, and `share`: a value's position from 0 to 1, or NaN if it cannot be shown.
 */
export function scale(kind, values, wanted, rounded) {
  const toAxis = (value) => (value == null ? NaN : kind === "log" ? Math.log10(value) : value);
  let [low, high] = extent(values.map(toAxis), kind);
  const rough = (high - low) / wanted;
  const step = kind === "time" ? (TIME_STEPS.find((stepMs) => stepMs >= rough) ?? rough) : roundStep(rough, kind);
  if (rounded || kind === "log") [low, high] = [Math.floor(low / step) * step, Math.ceil(high / step) * step];
  // Hours and days are round in the browser's time zone.
  const shift = kind === "time" ? new Date(low).getTimezoneOffset() * MINUTE : 0;
  const first = Math.ceil((low - shift) / step - 1e-9);
  const length = Math.floor((high - shift) / step + 1e-9) - first + 1;
  const ticks = Array.from({ length }, (_, at) => (first + at) * step + shift).map((at) => ({
    share: (at - low) / (high - low),
    label: kind === "time" ? clockLabel(at, step) : numberLabel(kind === "log" ? 10 ** at : at),
  }));
  return { ticks, share: (value) => (Number.isFinite(toAxis(value)) ? (toAxis(value) - low) / (high - low) : NaN) };
}

function extent(values, kind) {
  const finite = values.filter(Number.isFinite);
  if (!finite.length) return [0, 1];
  const [low, high] = [finite.reduce((a, b) => Math.min(a, b)), finite.reduce((a, b) => Math.max(a, b))];
  if (kind === "time") return [Math.min(low, high - 10e3), high];
  if (kind === "log") return [low - 0.05, high + 0.05];
  if (high - low > 1e-6 * Math.abs(high)) return [low, high];
  return high ? [low - Math.abs(low) / 10, high + Math.abs(high) / 10] : [0, 1];
}

function roundStep(rough, kind) {
  if (kind === "log") return Math.ceil(rough);
  if (kind === "whole" && rough < 1) return 1;
  const decade = 10 ** Math.floor(Math.log10(rough));
  return decade * [1, 2, 5, 10].find((multiple) => multiple * decade * 1.25 >= rough);
}

function numberLabel(value) {
  const size = Math.abs(value);
  if (size >= 1e6) return Number(value.toPrecision(7)).toExponential().replace("+", "");
  return number(value, Number.isInteger(value) ? 3 : 7);
}

function clockLabel(atMs, stepMs) {
  const when = new Date(atMs);
  const midnight = !when.getHours() && !when.getMinutes() && !when.getSeconds();
  // A change of summer time shifts a later day's midnight by an hour.
  if (stepMs >= DAY || midnight)
    return new Date(atMs + 2 * HOUR).toLocaleDateString("en-GB", { day: "numeric", month: "short" });
  return when.toLocaleTimeString("en-GB", { timeStyle: stepMs < MINUTE ? "medium" : "short" });
}
