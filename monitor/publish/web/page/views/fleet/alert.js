// One alert of a fleet, with the evidence that has travelled with it.

import { link } from "../../address.js";
import { plots } from "../../chart/plot.js";
import { h } from "../../dom.js";
import { time } from "../../format.js";
import { alertButtons, assetOf, lifeAndNote } from "../../parts/alerts.js";
import { placeholder, section, whenLoaded } from "../../parts/layout.js";
import { alertHeadline, measured, record } from "../alert.js";
import { gatewayNotices, wagonResponse, whereabouts } from "./shared.js";
import { closedNotice, commandsSection, trendSection } from "./wagon.js";

export function fleetAlertView(snapshot, { name, parameters: { id } }) {
  return whenLoaded(wagonResponse(name), (wagon) => {
    const alert = wagon.alerts.find((each) => String(each.id) === id);
    if (!alert)
      return placeholder(`The fleet does not have alert ${id} of ${name}. It keeps the last 50 that have cleared.`);
    const toWagon = h("a.button", { href: link("stations", name) }, "The whole wagon");
    const toDo = h(
      "div.card",
      h("p.lead", alert.advice),
      h("dl.brief", lifeAndNote(alert, wagon), h("dt", "Wagon"), h("dd", whereabouts(wagon))),
      h("div.buttons", wagon.accepts_commands && alertButtons(alert), toWagon),
    );
    return [
      alertHeadline(alert),
      gatewayNotices(snapshot),
      closedNotice(wagon),
      h("div.cards", section("What to do", toDo), section("What was measured", measured(alert))),
      section("Evidence", alert.spectrum && plots([spectrumChart(alert.spectrum)], "across")),
      trendSection(wagon, [assetOf(alert, wagon)].filter(Boolean)),
      commandsSection(wagon.commands.filter((command) => command.alert?.id === alert.id)),
      section(`Record of alert ${alert.id}`, h("div.card", record(alert))),
    ];
  });
}

function spectrumChart({ time: stamp, step, highest, percent, cursors }) {
  const [x, y] = [percent.map((_, at) => (at + 0.5) * step), percent.map((share) => (share * highest) / 100)];
  return {
    title: "Envelope spectrum",
    x_label: "order, times the shaft rate",
    y_label: "depth of modulation",
    series: [{ name: "envelope", style: "line", x, y }],
    marks: Object.entries(cursors).map(([name, at]) => ({ name, axis: "x", at })),
    note: `Measured at ${time(stamp)}. The station has the waveform and the full spectrum.`,
  };
}
