// Selects the view, and redraws it whenever new data arrives.

import { address, link } from "./address.js";
import { apiCache } from "./api.js";
import { h, patch } from "./dom.js";
import { span } from "./format.js";
import { notice } from "./parts/layout.js";
import { badge, glyph } from "./parts/state.js";
import { stream } from "./stream.js";
import { alertView } from "./views/alert.js";
import { assetView } from "./views/asset.js";
import { eventView } from "./views/event.js";
import { fleetAlertView } from "./views/fleet/alert.js";
import { partsView } from "./views/fleet/parts.js";
import { scoreView } from "./views/fleet/score.js";
import { fleetSummary } from "./views/fleet/shared.js";
import { trackView } from "./views/fleet/track.js";
import { wagonView } from "./views/fleet/wagon.js";
import { workView } from "./views/fleet/work.js";
import { logView } from "./views/log.js";
import { overview, stationSummary } from "./views/overview.js";

const VIEWS = new Map([
  ["assets", assetView],
  ["alerts", alertView],
  ["events", eventView],
  ["log", logView],
]);

const FLEET_VIEWS = new Map([
  ["parts", partsView],
  ["stations", wagonView],
  ["alerts", fleetAlertView],
  ["score", scoreView],
  ["track", trackView],
]);
const TABS = { "": "Overview", log: "Log" };
const FLEET_TABS = { "": "Work", parts: "Parts", track: "Track", score: "Score" };
const [header, warning, main] = ["header", "#stale", "main"].map((selector) => document.querySelector(selector));
let shown = null;

function draw() {
  const { snapshot, stale } = stream;
  const place = address();
  const isFleet = Boolean(snapshot?.stations);
  const name = isFleet ? "Fleet" : snapshot?.station;
  document.body.classList.toggle("stale", stale);
  patch(header, pageHeader(name, snapshot && (isFleet ? FLEET_TABS : TABS), place.view));
  patch(warning, stale && staleWarning(isFleet ? "gateway" : "station"));
  if (!snapshot) return;

  const summary = (isFleet ? fleetSummary : stationSummary)(snapshot);
  document.title = `${stale ? "Stale" : summary.words} · ${name} · railvib`;
  const view = isFleet ? (FLEET_VIEWS.get(place.view) ?? workView) : (VIEWS.get(place.view) ?? overview);
  // Only the view of the parts needs the long lists of a fleet's status.
  if (isFleet && view !== partsView) stream.setFilter({ limit: 0 });
  const key = `${place.view}/${place.name}`;
  try {
    patch(main, h("div.view", { key }, view(snapshot, place)));
  } catch (error) {
    // Remove the old view, which would be mistaken for live data.
    patch(main, notice(`This view cannot be drawn (${error.message}). Try reloading the page.`, "unknown"));
    throw error;
  }
  apiCache.sweep();
  if (shown !== null && shown !== key) {
    main.focus({ preventScroll: true });
    scrollTo(0, 0);
  }
  shown = key;
}

function pageHeader(name, tabs, current) {
  const tab = ([view, words]) => h("a", { href: link(view), "aria-current": view === current && "page" }, words);
  const age = stream.snapshot ? `Last heard ${span(stream.ageMs / 1000)} ago` : "No answer";
  return [
    h("a.brand", { href: link() }, h("img", { src: "icon.svg", alt: "railvib" }), h("b", name ?? "railvib")),
    tabs && h("nav", Object.entries(tabs).map(tab)),
    stream.stale ? badge("unknown", age) : stream.snapshot ? badge("ok", "Live") : badge("unknown", "Connecting"),
  ];
}

function staleWarning(server) {
  const lead = stream.snapshot ? "These figures are stale." : "No data has arrived yet.";
  return h("p", glyph("unknown"), h("span", h("b", lead), ` The ${server} is not answering. The page keeps trying.`));
}

stream.addEventListener("change", draw);
apiCache.addEventListener("change", draw);
addEventListener("hashchange", draw);
stream.start();
draw();
