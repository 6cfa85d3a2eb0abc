// The work list: what each wagon needs and by when, the most urgent wagon first.

import { link } from "../../address.js";
import { apiCache } from "../../api.js";
import { h } from "../../dom.js";
import { capital, count, number, time } from "../../format.js";
import { alertLink, dueText, subject } from "../../parts/alerts.js";
import { headline, placeholder, section, whenLoaded } from "../../parts/layout.js";
import { badge } from "../../parts/state.js";
import { countsLine, fleetSummary, gatewayNotices, search, stationLink, whereabouts } from "./shared.js";

const EVERY_S = 3;
const KINDS_EVERY_S = 300;
const FIRST_LIMIT = 30;
const STATES = { "": "Any state", warning: "Warning or alarm", alarm: "Alarm" };
const DAYS = { "": "Any date", 2: "Due in 2 days", 7: "Due in 7 days", 30: "Due in 30 days" };

export function workView(snapshot, { parameters: { limit: asked, ...filters } }) {
  const limit = Math.max(parseInt(asked) || 0, FIRST_LIMIT);
  const query = new URLSearchParams(filters).toString();
  const response = apiCache.get(`work?limit=${limit}&${query}`, EVERY_S);
  const kinds = Object.keys(apiCache.get("kinds", KINDS_EVERY_S).value?.kinds ?? {});
  const choice = (name, label, options) => {
    const onchange = ({ target }) => location.replace(link("", "", { ...filters, [name]: target.value }));
    const option = ([value, words]) => h("option", { value, selected: value === (filters[name] ?? "") }, words);
    const sorted = Object.entries(options).sort(([a], [b]) => Boolean(a) - Boolean(b));
    return h("select", { "aria-label": label, onchange }, sorted.map(option));
  };
  const show = ({ work, stations, time: stamp }) => {
    const wagons = [...Map.groupBy(work, (item) => item.station).values()];
    const more = h("a", { href: link("", "", { ...filters, limit: 4 * limit }) }, "Show more");
    const isFiltered = Object.values(filters).some(Boolean);
    return [
      wagons.length ? wagons.map(wagonCard) : placeholder(isFiltered ? "No work fits this filter." : "No work is due."),
      h(
        "p.muted",
        `${number(wagons.length)} of ${count(stations, "wagon")} with work, at ${time(stamp)}. `,
        wagons.length < stations && more,
      ),
    ];
  };
  return [
    headline(fleetSummary(snapshot), countsLine(snapshot.counts)),
    gatewayNotices(snapshot),
    h(
      "div.tools",
      search("", filters),
      h(
        "div.buttons",
        choice("state", "State", STATES),
        choice("days", "Due", DAYS),
        choice("kind", "Kind of part", {
          "": "Any part",
          ...Object.fromEntries(kinds.map((kind) => [kind, capital(kind)])),
        }),
        h("button", { onclick: () => print() }, "Print"),
        h("a.button", { href: `api/work.csv?${query}`, download: true }, "CSV"),
      ),
    ),
    section("Work list", whenLoaded(response, show)),
  ];
}

function wagonCard(items) {
  const [{ station, state }] = items;
  return h(
    "article.card.wagon",
    { key: station, class: state },
    h("div.foot", h("h3", stationLink(station)), h("p.muted.small", whereabouts(items[0]))),
    items.map(workItem),
  );
}

function workItem(item) {
  const { station, state, why, action, axle, side, alerts, pending, notes } = item;
  const place = [axle && `axle ${axle}`, side].filter(Boolean).join(", ");
  const marks = [
    item.acknowledged && "acknowledged",
    item.shelved && "shelved",
    ...pending.map((each) => `${each} pending`),
  ];
  const links = alerts.map((id) => [h("a", { href: alertLink({ station, id }) }, `Alert ${id}`), " "]);
  return h(
    "div.work",
    { key: `${subject(item)} ${item.of_part}` },
    h(
      "div",
      state === "ok" ? h("span.badge.past", "Plan") : badge(state),
      h("p", h("b", subject(item))),
      h("p.muted.small", place),
    ),
    h(
      "div",
      h("p", `${capital(why)}.`),
      h("p", h("b", action)),
      notes.length > 0 && h("p.note.muted", `Note: ${notes.at(-1).text}`),
    ),
    h(
      "div",
      h("p", h("b", capital(dueText(item)))),
      h("p.small", links, h("span.muted", marks.filter(Boolean).join(" · "))),
    ),
  );
}
