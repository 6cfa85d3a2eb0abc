// Stored events: a table for each kind of measured event, such as passages, and one for users' changes.

import { link } from "../address.js";
import { h } from "../dom.js";
import { capital, position, splitKey, time } from "../format.js";
import { figures } from "./figures.js";
import { expandable, section, table, timeText } from "./layout.js";

const SHOWN = 8;

export function eventSections(events) {
  const newest = [...events].reverse();
  // Only measured events have a sample time.
  const measured = newest.filter((event) => "at_s" in event);
  const changes = newest.filter((event) => !("at_s" in event));
  const kindSection = (kind) => {
    const own = measured.filter((event) => event.kind === kind);
    const { name } = splitKey(kind);
    const show = (some) => measuredTable(name, some);
    return section(`${capital(name)}s`, expandable(own, SHOWN, `earlier ${name}`, show));
  };
  return [
    [...new Set(measured.map((event) => event.kind))].map(kindSection),
    section("Changes", changes.length > 0 && expandable(changes, SHOWN, "earlier change", changesTable)),
  ];
}

function measuredTable(name, events) {
  const cells = events.map(
    ({ id, asset, kind, time, at_s, clock_doubtful, waveform, path, position: place, ...rest }) =>
      new Map([...figures(rest), ...(place ? [["Where", position(place)]] : [])]),
  );
  const columns = [...new Set(cells.flatMap((own) => [...own.keys()]))];
  const row = (event, at) => [
    event.id,
    timeText(event.time, event.clock_doubtful),
    event.waveform ? h("a", { href: link("events", event.id, { asset: event.asset }) }, "Show") : "–",
    ...columns.map((column) => cells[at].get(column) ?? "–"),
  ];
  return table(`${capital(name)}s`, ["Recorded", "Waveform", ...columns], events.map(row), "wide");
}

function changesTable(events) {
  const row = (event) => {
    const shelf = event.until ? `shelved until ${time(event.until)}` : "unshelved";
    const what = event.kind === "shelve" ? `alert ${event.alert} ${shelf}` : event.message;
    const note = event.note ?? event.arguments?.note;
    const cell = [h("p", what), note && h("p.note.muted", `Note: ${note}`)];
    return [event.id, timeText(event.time, event.clock_doubtful), capital(splitKey(event.kind).name), cell];
  };
  return table("Changes", ["When", "Change", "What"], events.map(row));
}
