// Formats numbers, names and times for display.

const UNITS = {
  m_s2: "m/s²",
  mm_s: "mm/s",
  m_s: "m/s",
  db: "dB",
  degc: "°C",
  k: "K",
  m: "m",
  kn_m: "kN·m",
  per_h: "per h",
  mm: "mm",
  um: "µm",
  km: "km",
  kmh: "km/h",
  hz: "Hz",
  rpm: "rpm",
  mpa: "MPa",
  kn: "kN",
  s: "s",
  h: "h",
};
const ENDS_IN_A_UNIT = new RegExp(`^(.+?)_(${Object.keys(UNITS).join("|")})$`);
const SPANS = [
  ["d", 86_400],
  ["h", 3600],
  ["min", 60],
];

const WHOLE = new Intl.NumberFormat("en", { maximumFractionDigits: 0 });
const DAY = { day: "numeric", month: "short", year: "numeric" };
const DATE = new Intl.DateTimeFormat("en-GB", { ...DAY, timeZone: "UTC" });
const TIME = new Intl.DateTimeFormat("en-GB", {
  ...DAY,
  hour: "2-digit",
  minute: "2-digit",
  second: "2-digit",
  timeZoneName: "short",
});

export function number(value, figures = 3) {
  if (value == null) return "–";
  const size = Math.abs(value);
  const rounded = Number(value.toPrecision(figures));
  if (size && (size < 1e-4 || size >= 1e12)) return rounded.toExponential();
  return size >= 10 ** (figures - 1) ? WHOLE.format(value) : String(rounded);
}

export function amount(value, unit) {
  return value == null || !unit ? number(value) : `${number(value)}\u00a0${unit}`;
}

/** Rounds down to two significant figures, so that an estimate is never overstated. */
export function roundDown(value) {
  if (value <= 0) return "0";
  const step = 10 ** (Math.floor(Math.log10(value)) - 1);
  return number(Math.floor(value / step + 1e-9) * step, 2);
}

export function count(many, noun) {
  return `${WHOLE.format(many)} ${noun}${many === 1 ? "" : "s"}`;
}

export function capital(text) {
  return text ? text[0].toUpperCase() + text.slice(1) : "";
}

/** Splits a JSON key into name and unit: `peak_m_s2` is the "peak", in m/s². */
export function splitKey(key) {
  const [, stem = key, ending] = key.match(ENDS_IN_A_UNIT) ?? [];
  return { name: stem.replaceAll("_", " "), unit: UNITS[ending] ?? "" };
}

export function span(seconds) {
  const [unit, size] = SPANS.find(([, size]) => seconds >= 2 * size) ?? ["s", 1];
  return `${WHOLE.format(Math.floor(Math.max(seconds, 0) / size))}\u00a0${unit}`;
}

/** Formats a timestamp in the browser's time zone, and names the zone. */
export function time(stamp) {
  const when = new Date(stamp);
  return Number.isNaN(when.getTime()) ? "an unknown time" : TIME.format(when);
}

export function date(stamp) {
  const when = new Date(stamp);
  return Number.isNaN(when.getTime()) ? "an unknown day" : DATE.format(when);
}

export function position(place) {
  return place && `${place.latitude.toFixed(4)}, ${place.longitude.toFixed(4)}`;
}
