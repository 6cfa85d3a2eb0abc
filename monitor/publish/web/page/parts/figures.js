// Flattens free-form JSON, such as an alert's evidence, into names and values.

import { capital, number, splitKey } from "../format.js";

/** `{axes: {z: {peak_mm: 0.7}}}` gives "Z peak, mm" and "0.7". The key of an object of objects is omitted. */
export function figures(record, path = []) {
  return Object.entries(record ?? {}).flatMap(([key, value]) => {
    if (value == null) return [];
    if (isObject(value)) return figures(value, Object.values(value).every(isObject) ? path : [...path, key]);
    const parts = [...path, key].map(splitKey);
    const unit = parts.findLast((part) => part.unit)?.unit;
    const name = capital(parts.map((part) => part.name).join(" "));
    return [[unit ? `${name}, ${unit}` : name, valueText(value)]];
  });
}

function isObject(value) {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

function valueText(value) {
  if (Array.isArray(value)) return value.map(valueText).join("; ");
  if (isObject(value))
    return figures(value)
      .map((pair) => pair.join(" "))
      .join(" · ");
  if (typeof value === "boolean") return value ? "yes" : "no";
  return typeof value === "string" ? value : number(value);
}
