// The samples that were captured around an alert or an event.

import { apiCache } from "../api.js";
import { plots } from "../chart/plot.js";
import { h } from "../dom.js";
import { amount } from "../format.js";
import { section, whenLoaded } from "./layout.js";

// An alert that gets worse is captured again.
const EVERY_S = 20;

/** `owner` is "alert" or "event", and `kind` the asset's, if it is known. */
export function waveformSection(owner, id, kind) {
  const route = `${owner}s/${encodeURIComponent(id)}/waveform`;
  const response = apiCache.get(route, EVERY_S);
  const charts = (waveform) => waveform.channels.map((channel) => outline(channel, waveform));
  const show = (waveform) => [
    plots(charts(waveform), "across"),
    h(
      "p.muted.small",
      `Sampled at ${amount(waveform.rate_hz, "Hz")}. The download has every sample, for `,
      h("code", `railvib analyze ${kind ?? "signal"} ${owner}-${id}.csv`),
      " with the part's own flags.",
    ),
  ];
  const download = response.value && h("a.button", { href: `api/${route}.csv`, download: true }, "Download CSV");
  return section("Waveform", whenLoaded(response, show), download);
}

function outline({ name, unit, low, high }, { start_s: startS, step_s: stepS }) {
  const x = low.map((_, at) => startS + at * stepS);
  const single = low.every((value, at) => value === high[at]);
  return {
    title: name,
    x_label: "time from the trigger, s",
    y_label: unit,
    series: [single ? { name, style: "line", x, y: low } : { name, style: "band", x, y: low, y_high: high }],
    marks: [{ name: "trigger", axis: "x", at: 0 }],
  };
}
