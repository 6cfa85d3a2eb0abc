// One waveform with its spectrum and its envelope spectrum, and the controls that an analyst needs.

import { apiCache, redraw } from "../../api.js";
import { plots } from "../../chart/plot.js";
import { h } from "../../dom.js";
import { amount, capital, count, number } from "../../format.js";
import { notice, table, timeText, whenLoaded } from "../layout.js";
import { NAMES, cursorMarks, orderOf } from "./cursors.js";
import { canPlay, channelOf, isPlaying, toggle } from "./sound.js";

const MIN_SPECTRUM_RATE_HZ = 20; // a slower signal, such as a temperature, is no vibration
const ONCE = Infinity;

let settings = {};
let memo = {};

/** `owner` is a route such as `alerts/3`. A new `version` fetches it again. */
export function viewer(owner, version = "") {
  if (settings.owner !== owner)
    settings = { owner, channel: 0, inHz: false, sidebands: false, peers: false, free: null };
  const get = (route) => apiCache.get(`${owner}/${route}`, ONCE, `${owner}/${route} ${version}`);
  const own = get(`spectra?channel=${settings.channel}`);
  const file = get("waveform.wav").value;
  const peers = (settings.peers && get(`spectra?channel=${settings.channel}&peers=1`).value?.peers) || {};
  return whenLoaded(own, (spectra) => {
    settings.part ??= Object.keys(spectra.measured)[0] ?? "outer";
    const samples = file && channelOf(file, settings.channel, spectra.channels.length);
    const key = JSON.stringify([settings, spectra.time, Object.keys(peers), Boolean(samples)]);
    if (memo.key !== key) memo = { key, charts: charts(spectra, peers, samples, key) };
    return [
      h("p.muted", summary(spectra)),
      spectra.lost > 0 && notice(`${count(spectra.lost, "sample")} are missing, which blurs the spectra.`, "unknown"),
      controls(spectra),
      plots(memo.charts, "across"),
      spectra.lines.length > 0 &&
        h(
          "details",
          h("summary", `${count(spectra.lines.length, "strong line")}, and whose they are`),
          linesTable(spectra),
        ),
      downloads(owner, spectra, samples),
    ];
  });
}

function summary({ time, clock_doubtful: doubtful, rate_hz: rateHz, shaft_hz: shaftHz }) {
  const speed = shaftHz && `${number(60 * shaftHz, 4)}\u00a0rpm`;
  return [time && `Recorded ${timeText(time, doubtful)}`, amount(rateHz, "Hz"), speed].filter(Boolean).join(" · ");
}

function set(changes) {
  Object.assign(settings, changes);
  redraw();
}

function controls(spectra) {
  const { channels, shaft_hz: shaftHz, cursors, peers } = spectra;
  const choice = (label, options, chosen, change) => {
    const option = ([value, words]) => h("option", { value, selected: value === String(chosen) }, words);
    return h(
      "label",
      { key: label },
      label,
      h("select", { onchange: ({ target }) => set(change(target.value)) }, options.map(option)),
    );
  };
  const tick = (label, name) =>
    h(
      "label",
      { key: label },
      h("input", {
        type: "checkbox",
        checked: settings[name],
        onchange: ({ target }) => set({ [name]: target.checked }),
      }),
      label,
    );
  const factor = settings.inHz ? shaftHz : 1;
  const free = {
    type: "number",
    min: 0,
    step: settings.inHz ? 0.01 : 0.001,
    value: settings.free ? (settings.free * factor).toFixed(settings.inHz ? 2 : 3) : "",
    oninput: ({ target }) => set({ free: target.valueAsNumber / factor || null }),
  };
  const hasCursors = shaftHz && Object.keys(cursors).length > 0;
  const names = channels.map(({ name }, at) => [String(at), name]);
  const axes = Object.entries({ false: "Orders", true: "Hz" });
  return h(
    "div.controls",
    channels.length > 1 && choice("Channel", names, settings.channel, (at) => ({ channel: Number(at) })),
    shaftHz && choice("Axis", axes, settings.inHz, (value) => ({ inHz: value === "true" })),
    hasCursors && choice("Harmonics of", Object.entries(NAMES), settings.part, (part) => ({ part })),
    hasCursors && tick("Sidebands", "sidebands"),
    shaftHz && h("label", { key: "free" }, "Free cursor", h("input", free)),
    Object.keys(peers).length > 0 && tick("Other boxes", "peers"),
  );
}

function charts(spectra, peers, samples, version) {
  const { envelope, spectrum, shaft_hz: shaftHz } = spectra;
  const unit = spectra.unit.replace("s2", "s²");
  const name = spectra.channels[settings.channel].name;
  const inHz = settings.inHz || !shaftHz;
  const factor = inHz ? (shaftHz ?? 1) : 1;
  const curves = (own, key, toAxis) => {
    const others = Object.entries(peers).filter(([, peer]) => peer[key]);
    const line = ([title, curve]) => ({
      name: title,
      style: "line",
      x: (curve.hz ?? curve.order).map(toAxis),
      y: curve.amplitude,
    });
    return [[spectra.asset ?? name, own], ...others.map(([other, peer]) => [other, peer[key]])].map(line);
  };
  const part = Object.hasOwn(spectra.cursors, settings.part) && settings.part;
  const shared = {
    x_label: inHz ? "frequency, Hz" : "order, times the shaft rate",
    y_label: unit,
    zoom: factor,
    focus: (settings.free ?? (part ? orderOf(part, spectra) : NaN)) * factor,
    onpick: shaftHz && ((x) => set({ free: Math.max(x / factor, 0) || null })),
    version,
  };
  const marks = shaftHz ? cursorMarks(spectra, settings, factor) : [];
  const slip = Object.entries(spectra.measured).map(
    ([found, order]) =>
      ` ${NAMES[found]} is measured at order ${number(order, 4)}; the config gives ${number(spectra.cursors[found], 4)}.`,
  );
  const waveform = samples && {
    title: `Waveform of ${name}`,
    x_label: "time from the trigger, s",
    y_label: unit,
    series: [
      {
        name,
        style: "line",
        x: Float64Array.from(samples, (_, at) => spectra.start_s + at / spectra.rate_hz),
        y: samples,
      },
    ],
    marks: spectra.start_s < 0 && !settings.owner.startsWith("assets") ? [{ name: "trigger", axis: "x", at: 0 }] : [],
    zoom: 1,
    version,
  };
  return [
    envelope && {
      ...shared,
      title: "Envelope spectrum",
      series: curves(envelope, "envelope", (order) => order * factor),
      marks,
      labels: spectra.lines.map(({ order, amplitude, owner }) => ({
        x: order * factor,
        y: amplitude,
        text: owner ?? "?",
      })),
      note: `Of ${envelope.band_hz.join(" to ")} Hz.${slip.join("")} Drag to zoom; click to place the free cursor.`,
    },
    spectra.rate_hz >= MIN_SPECTRUM_RATE_HZ && {
      ...shared,
      title: "Spectrum",
      series: curves(spectrum, "spectrum", (hz) => (inHz ? hz : hz / shaftHz)),
      marks: marks.filter(
        ({ name: label, style }) => (style === "free" && label === "cursor") || label === NAMES[part],
      ),
    },
    waveform,
  ].filter(Boolean);
}

function linesTable({ lines, shaft_hz: shaftHz, unit }) {
  const row = ({ order, amplitude, owner, detail }) => [
    order,
    number(order, 4),
    number(order * shaftHz, 4),
    number(amplitude),
    capital(owner ?? "none"),
    detail,
  ];
  return table("Strong lines", ["Order", "Hz", unit, "Given to", ""], lines.map(row), "wide");
}

function downloads(owner, { command, rate_hz: rateHz }, samples) {
  const download = (ending) =>
    h("a.button", { href: `api/${owner}/waveform.${ending}`, download: true }, `Download ${ending.toUpperCase()}`);
  const listen = h("button", { onclick: () => toggle(samples, rateHz, redraw) }, isPlaying() ? "Stop" : "Listen");
  return [
    h("div.buttons", samples && canPlay(rateHz) && listen, download("wav"), download("csv")),
    h("p.small", h("span.muted", "To repeat the analysis on the download: "), h("code.command", command)),
  ];
}
