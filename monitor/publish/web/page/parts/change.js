// The dialog to change alerts or replace a part. It is outside the live view, so that updates keep the typed text.

import { apiCache, post } from "../api.js";
import { h, patch } from "../dom.js";
import { capital } from "../format.js";

const [TOKEN, AUTHOR] = ["railvib-token", "railvib-author"];
const CAPTURE_SECONDS = [5, 10, 30, 60].map((seconds) => [seconds, `${seconds} seconds`]);
const FOUND = [
  ["", "Not inspected"],
  ["damaged", "Damaged"],
  ["failed", "Failed: it could not have run on"],
  ["sound", "Sound"],
];
const SHELVE_HOURS = [
  [1, "1 hour"],
  [8, "8 hours"],
  [24, "1 day"],
  [168, "7 days"],
  [720, "30 days"],
];
const CHANGES = {
  acknowledge: { verb: "Acknowledge", route: "acknowledge", effect: "This records that the alert was seen." },
  note: { verb: "Add note", route: "acknowledge", effect: "A note cannot be changed or deleted afterwards." },
  replace: { verb: "Record", route: "replace", effect: "The part is new: its alerts clear and its life starts again." },
  capture: { verb: "Capture", route: "capture", effect: "The station records the signal from now, and keeps it." },
  dismiss: { verb: "Dismiss", route: "dismiss", effect: "This closes the alert, although the part is not replaced." },
  shelve: { verb: "Shelve", route: "shelve", effect: "It is set aside for this long, even if it clears and returns." },
  unshelve: { verb: "Unshelve", route: "shelve", effect: "It is listed with the others again.", hours: 0 },
};

const dialog = document.querySelector("dialog");
let openings = 0;

/** The route of an alert or a part. In a fleet, `seen` makes sure that the change hits what the page showed. */
function target({ station, id, raised_at, severity, asset, since }) {
  const own = id === undefined ? `assets/${encodeURIComponent(asset)}` : `alerts/${id}`;
  if (!station) return { route: own };
  const seen = id === undefined ? { since } : { raised_at, severity };
  return { route: `stations/${encodeURIComponent(station)}/${own}`, seen };
}

export function openDialog(action, subjects, title, done = () => {}) {
  const change = CHANGES[action];
  const key = ++openings;
  const waiting = subjects.map(target);
  const needsNote = action === "note" || action === "dismiss";
  let needsToken = false;

  function draw({ busy, problem } = {}) {
    if (key !== openings) return;
    const choice = (name, options) =>
      h(
        "select",
        { name },
        options.map(([value, words]) => h("option", { value }, words)),
      );
    const author = { name: "by", maxlength: 100, autocomplete: "name", value: localStorage.getItem(AUTHOR) ?? "" };
    const token = { name: "token", type: "password", required: true, pattern: "[ -~]+", autocomplete: "off" };
    const form = h(
      "form",
      { key, onsubmit },
      h("h2", { id: "change-title" }, title),
      h("p.muted", change.effect),
      subjects[0].station && h("p.muted", "It is pending until the wagon is in reach."),
      action === "shelve" && h("label", { key: "hours" }, "For", choice("hours", SHELVE_HOURS)),
      action === "capture" && h("label", { key: "seconds" }, "For", choice("seconds", CAPTURE_SECONDS)),
      action === "replace" && h("label", { key: "found" }, "The old part was", choice("found", FOUND)),
      h("label", "Note", h("textarea", { name: "note", rows: 3, maxlength: 2000, required: needsNote })),
      h("label", { key: "by" }, "Your name", h("input", author)),
      needsToken && h("label", { key: "token" }, "Token", h("input", token)),
      h("p.problem", { role: "alert" }, problem),
      h(
        "div.buttons",
        h("button.primary", { disabled: busy || !waiting.length }, change.verb),
        h("button", { type: "button", onclick: () => dialog.close() }, waiting.length ? "Cancel" : "Close"),
      ),
    );
    patch(dialog, form);
  }

  async function onsubmit(event) {
    event.preventDefault();
    const fields = event.target.elements;
    const token = fields.token?.value.trim() ?? sessionStorage.getItem(TOKEN);
    const body = {
      note: fields.note.value.trim() || null,
      by: fields.by.value.trim() || null,
      seconds: fields.seconds && Number(fields.seconds.value),
      found: fields.found?.value || undefined,
      hours: fields.hours ? Number(fields.hours.value) : change.hours,
    };
    let stored = true;
    localStorage.setItem(AUTHOR, fields.by.value);
    draw({ busy: true });
    try {
      for (; waiting.length; waiting.shift()) {
        const result = await post(`${waiting[0].route}/${change.route}`, { ...body, ...waiting[0].seen }, token);
        stored = result.stored;
        done(result);
        if (token) sessionStorage.setItem(TOKEN, token);
      }
    } catch (error) {
      const unauthorised = error.status === 401;
      needsToken ||= unauthorised;
      draw({ problem: unauthorised && token ? "That is not the token." : `${capital(error.message)}.` });
      (unauthorised ? fields.token : fields.note)?.focus();
      return;
    }
    apiCache.expire();
    if (!stored) draw({ problem: "Done, but the station cannot write to its disk, so a restart may undo it." });
    else if (key === openings) dialog.close();
  }

  draw();
  dialog.showModal();
}

export function replaceButton(part) {
  const onclick = () => openDialog("replace", [part], `${part.asset} was replaced`);
  return h("button", { onclick, "aria-label": `Record a replacement: ${part.asset}` }, "Record a replacement");
}
