// One wagon of a fleet: its alerts, its boxes by axle and side, their trends and lives, and what was done to it.

import { plots } from "../../chart/plot.js";
import { h } from "../../dom.js";
import { capital, roundDown, splitKey, time } from "../../format.js";
import { alertCard, alertTable, subject } from "../../parts/alerts.js";
import { replaceButton } from "../../parts/change.js";
import { headline, notice, section, table, whenLoaded } from "../../parts/layout.js";
import { lifeSummary, worstFirst } from "../../parts/life.js";
import { declaredQuantities, readingsSummary } from "../../parts/readings.js";
import { badge, rank, shownState, worst } from "../../parts/state.js";
import { gatewayNotices, wagonResponse, whereabouts } from "./shared.js";

const COMMAND_STATES = { pending: "unknown", applied: "ok", refused: "warning" };

export function wagonView(snapshot, { name }) {
  return whenLoaded(wagonResponse(name), (wagon) => {
    const parts = Object.values(wagon.assets);
    const open = wagon.alerts.filter((alert) => !alert.cleared_at).sort((a, b) => rank(b.severity) - rank(a.severity));
    const cleared = wagon.alerts.filter((alert) => alert.cleared_at);
    const state = worst([wagon.state, ...parts.map((part) => part.state), ...open.map((alert) => alert.severity)]);
    const others = worstFirst(Object.entries(wagon.assets).filter(([, part]) => !isBox(part)));
    return [
      headline({ state, words: name }, [badge(state), " ", whereabouts(wagon)]),
      gatewayNotices(snapshot),
      closedNotice(wagon),
      section(
        "Open alerts",
        open.length > 0 &&
          h(
            "div.cards",
            open.map((alert) => alertCard(alert, wagon)),
          ),
      ),
      section("Axle boxes", axles(parts.filter(isBox), wagon)),
      section(
        "Parts",
        others.length > 0 &&
          h(
            "div.cards.narrow",
            others.map(([, part]) => partCard(part, wagon)),
          ),
      ),
      trendSection(wagon, parts),
      commandsSection(wagon.commands),
      section("Replaced and dismissed", wagon.events.length > 0 && outcomesTable(wagon.events.toReversed())),
      section("Cleared alerts", cleared.length > 0 && alertTable(cleared, subject)),
    ];
  });
}

export function closedNotice({ accepts_commands: accepts }) {
  return (
    !accepts && notice("This station does not accept commands, so changes must be made at the station.", "unknown")
  );
}

function isBox({ axle, side }) {
  return axle && side;
}

function axles(boxes, wagon) {
  const numbers = [...new Set(boxes.map((box) => box.axle))].sort((a, b) => a - b);
  const side = (axle, name) =>
    h(
      "div",
      boxes.filter((box) => box.axle === axle && box.side === name).map((box) => partCard(box, wagon)),
    );
  return numbers.map((axle) =>
    h("div.axle", { key: axle }, side(axle, "left"), h("p.label", `Axle ${axle}`), side(axle, "right")),
  );
}

function partCard(part, wagon) {
  const { asset, kind, type, state, reason, life, pending } = part;
  const about = [capital(type ?? kind), isBox(part) && part.side, reason];
  return h(
    "article.card.part",
    { key: asset, class: shownState(state), "aria-label": asset },
    h("div.heading", h("h3", asset), badge(state)),
    h("p.muted.small", about.filter(Boolean).join(" · ")),
    readingsSummary({ ...part, limits: {} }).slice(0, 1),
    lifeSummary(life),
    wagon.accepts_commands &&
      part.since &&
      h("div.buttons", pending.length ? badge("unknown", "Replacement pending") : replaceButton(part)),
  );
}

/** For each kind, its first reading; and the cautious lives that are measured. */
export function trendSection({ trend }, parts) {
  const x = trend.map((point) => Date.parse(point.time));
  const series = (some, at) =>
    some
      .map(({ asset }) => ({
        name: asset,
        style: "line",
        x,
        y: trend.map((point) => point.parts[asset]?.[at] ?? null),
      }))
      .filter(({ y }) => y.some((value) => value != null));
  const chart = (title, unit, lines) => ({ title, y_label: unit, time_x: true, series: lines, marks: [] });
  const readings = [...Map.groupBy(parts, (part) => part.kind)].flatMap(([kind, some]) =>
    declaredQuantities(kind)
      .slice(0, 1)
      .map(({ name, unit }) => chart(`${capital(kind)}: ${splitKey(name).name}`, unit, series(some, 0))),
  );
  const measured = parts.filter(({ life }) => life.method !== "rating");
  const life = { ...chart("Cautious life (p05)", "running h", series(measured, 1)), log_y: true };
  const charts = [...readings, life].filter((each) => each.series.length);
  return section("Trends", charts.length > 0 && plots(charts));
}

export function commandsSection(commands) {
  const row = ({ id, time: stamp, action, alert, part, arguments: given, state, reason }) => [
    id,
    badge(COMMAND_STATES[state], capital(state)),
    `${capital(action)} ${alert ? `alert ${alert.id}` : part.asset}`,
    [reason && h("p", h("b", `${capital(reason)}.`)), given.note && h("p.note", given.note)],
    h("p.muted.small", [given.by, time(stamp)].filter(Boolean).join(" · ")),
  ];
  const columns = ["State", "Command", "Details", "Given"];
  return section("Commands", commands.length > 0 && table("Commands", columns, commands.map(row)));
}

export function outcomesTable(events, where = ({ asset }) => asset) {
  const row = (event) => [
    `${event.station} ${event.epoch} ${event.id}`,
    where(event),
    event.kind === "dismiss"
      ? "Alert dismissed"
      : `Replaced, ${event.found ? `found ${event.found}` : "not inspected"}`,
    [
      event.odometer_km != null && h("p", `At ${roundDown(event.odometer_km)}\u00a0km`),
      h(
        "p.muted",
        event.alerts?.length
          ? `Alerts: ${event.alerts.map((alert) => splitKey(alert.code).name).join(", ")}`
          : "No alert was open",
      ),
      event.note && h("p.note", event.note),
    ],
    h("p.muted.small", [event.by, time(event.done_at ?? event.time)].filter(Boolean).join(" · ")),
  ];
  return table("Replaced and dismissed", ["Part", "What", "Details", "When"], events.map(row));
}
