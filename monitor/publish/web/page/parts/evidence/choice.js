// Chooses among an asset's waveforms, and captures a new one.

import { link } from "../../address.js";
import { apiCache } from "../../api.js";
import { h } from "../../dom.js";
import { capital, splitKey, time } from "../../format.js";
import { openDialog } from "../change.js";
import { placeholder, section, whenLoaded } from "../layout.js";
import { viewer } from "./viewer.js";

const EVERY_S = 3;
const LATEST = "latest";

export function storedWaveforms(name) {
  return apiCache.get(`assets/${encodeURIComponent(name)}/waveforms`, EVERY_S);
}

function ownerOf({ alert, event }) {
  return alert ? `alerts/${alert}` : `events/${event}`;
}

/** By default it shows the waveform of an open alert, or else the last seconds. */
export function waveformsSection(name, alerts, parameters) {
  const address = (waveform) => link("assets", name, { ...parameters, waveform });
  const show = ({ waveforms }) => {
    const open = waveforms.find((each) => alerts.some((alert) => alert.id === each.alert && !alert.cleared_at));
    const chosen = parameters.waveform ?? (open ? ownerOf(open) : LATEST);
    const stored = waveforms.find((each) => ownerOf(each) === chosen);
    const words = (each) =>
      `${each.alert ? `Alert ${each.alert}, ${splitKey(each.cause).name}` : capital(splitKey(each.cause).name)}: ${time(each.time)}`;
    const option = ([value, text]) => h("option", { key: value, value, selected: value === chosen }, text);
    const options = [[LATEST, "The last seconds"], ...waveforms.map((each) => [ownerOf(each), words(each)])];
    const onchange = ({ target }) => location.replace(address(target.value));
    return [
      h("div.controls", h("select", { "aria-label": "Waveform", onchange }, options.map(option))),
      chosen === LATEST
        ? viewer(`assets/${encodeURIComponent(name)}`)
        : stored
          ? viewer(chosen, stored.time)
          : placeholder("This waveform is still being recorded, or was deleted."),
    ];
  };
  return section("Waveform and spectra", whenLoaded(storedWaveforms(name), show), captureButton(name));
}

export function captureButton(name) {
  const open = ({ event }) => location.assign(link("assets", name, { waveform: `events/${event}` }));
  return h(
    "button",
    { onclick: () => openDialog("capture", [{ asset: name }], `Capture ${name}`, open) },
    "Capture now",
  );
}
