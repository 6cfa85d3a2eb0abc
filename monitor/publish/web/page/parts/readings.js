// An asset's readings beside their limits. Names and units come from the kind's declaration.

import { apiCache } from "../api.js";
import { h } from "../dom.js";
import { amount, capital, number, splitKey } from "../format.js";

const KINDS_EVERY_S = 300;
const GAUGE_OVER_LIMIT = 1.5;
const SUMMARY_READINGS = 2;

export function declaredQuantities(kind) {
  const kinds = apiCache.get("kinds", KINDS_EVERY_S).value?.kinds ?? {};
  return Object.hasOwn(kinds, kind) ? kinds[kind] : [];
}

/** The asset's quantities, each with a `title` and `values`: one `{of, value, limit}` for each label. */
export function readingsOf(asset) {
  return declaredQuantities(asset.kind)
    .filter(({ name }) => name in asset.readings)
    .map((quantity) => {
      const [reading, limit] = [asset.readings[quantity.name], asset.limits[quantity.name]];
      const values = quantity.label
        ? Object.entries(reading ?? {}).map(([of, value]) => ({ of, value, limit: limit?.[of] }))
        : [{ value: reading, limit }];
      return { ...quantity, title: capital(splitKey(quantity.name).name), values };
    });
}

/** A bar with a tick at the limit. It has no state colour, since a limit can be a lower limit. */
function gauge(value, limit) {
  if (value == null || !(limit > 0)) return null;
  const place = (at) => `${(100 * Math.max(at, 0)) / Math.max(value, GAUGE_OVER_LIMIT * limit)}%`;
  return h(
    "svg.gauge",
    { "aria-hidden": "true" },
    h("rect.track", { width: "100%", y: 4, height: 6, rx: 3 }),
    h("rect.fill", { width: place(value), y: 4, height: 6, rx: 3 }),
    h("line", { x1: place(limit), x2: place(limit), y1: 0, y2: 14 }),
  );
}

export function readingRow(name, value, limit, unit) {
  const limitText = limit != null && h("span.muted", ` limit\u00a0${number(limit)}`);
  const figures = h("span", h("b", amount(value, unit)), limitText);
  return h("div.reading", { key: name }, h("p", name && h("span", name), figures), gauge(value, limit));
}

/** The first few quantities, those with limits first; of each, the value that is highest against its limit. */
export function readingsSummary(asset) {
  const share = ({ value, limit }) => value / (limit || 1);
  const highest = readingsOf(asset).flatMap(({ title, unit, nature, values }) => {
    const [top] = values.filter(({ value }) => value != null).sort((a, b) => share(b) - share(a));
    // A peak is held for a while, so it can be over its limit when the asset is OK again.
    const name = [title, top?.of, nature === "peak" && "recent peak"].filter(Boolean).join(", ");
    return top && nature !== "counter" ? [{ name, unit, ...top }] : [];
  });
  const limited = highest.filter(({ limit }) => limit != null);
  return (limited.length ? limited : highest)
    .slice(0, SUMMARY_READINGS)
    .map(({ name, value, limit, unit }) => readingRow(name, value, limit, unit));
}

export function readingTiles(asset) {
  const tile = ({ name, title, help, unit, nature, values }) =>
    h(
      "div.card.tile",
      { key: name, class: values.length > 2 && "tall" },
      h("h3", title),
      values.map(({ of, value, limit }) => readingRow(of, value, limit, unit)),
      h("p.muted.small", help, nature === "peak" && " The highest recent value is shown."),
    );
  const tiles = readingsOf(asset).map(tile);
  return tiles.length > 0 && h("div.tiles", tiles);
}
