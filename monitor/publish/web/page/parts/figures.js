// Any JSON of further figures, such as an alert's evidence, as names and values.

import { capital, named, number } from "../format.js";

/** `{axes: {z: {peak_mm: 0.7}}}` gives "Z peak, mm" and "0.7": a table of tables needs no name of its own. */
export function figures(record, path = []) {
  return Object.entries(record ?? {}).flatMap(([key, value]) => {
    if (value == null) return [];
    if (isTable(value)) return figures(value, Object.values(value).every(isTable) ? path : [...path, key]);
    const parts = [...path, key].map(named);
    const unit = parts.findLast((part) => part.unit)?.unit;
    const name = capital(parts.map((part) => part.name).join(" "));
    return [[unit ? `${name}, ${unit}` : name, words(value)]];
  });
}

function isTable(value) {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

function words(value) {
  if (Array.isArray(value)) return value.map(words).join("; ");
  if (isTable(value))
    return figures(value)
      .map((pair) => pair.join(" "))
      .join(" · ");
  if (typeof value === "boolean") return value ? "yes" : "no";
  return typeof value === "string" ? value : number(value);
}
