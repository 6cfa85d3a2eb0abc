// The waveform of one event, such as a train that shook a cabinet beyond its limit.

import { link } from "../address.js";
import { h } from "../dom.js";
import { viewer } from "../parts/evidence/viewer.js";
import { section } from "../parts/layout.js";

export function eventView(snapshot, { name: id, parameters: { asset } }) {
  const owner = asset && [" of ", h("a", { href: link("assets", asset) }, asset)];
  return [h("h1", `Event ${id}`, owner), section("Waveform and spectra", viewer(`events/${encodeURIComponent(id)}`))];
}
