// The dialog to acknowledge, shelve or dismiss alerts. It is outside the live view, so that updates keep the typed text.

import { post } from "../api.js";
import { h, patch } from "../dom.js";
import { capital } from "../format.js";

const TOKEN = "railvib-token";
const SHELVE_HOURS = [
  [1, "1 hour"],
  [8, "8 hours"],
  [24, "1 day"],
  [168, "7 days"],
  [720, "30 days"],
];
const CHANGES = {
  acknowledge: { verb: "Acknowledge", route: "acknowledge", effect: "This records that the alert was seen." },
  note: { verb: "Save note", route: "acknowledge", effect: "This replaces the earlier note." },
  dismiss: { verb: "Dismiss", route: "dismiss", effect: "This closes the alert, although the part is not replaced." },
  shelve: { verb: "Shelve", route: "shelve", effect: "It is set aside for this long, even if it clears and returns." },
  unshelve: { verb: "Unshelve", route: "shelve", effect: "It is listed with the others again.", hours: 0 },
};

const dialog = document.querySelector("dialog");
let openings = 0;

export function openDialog(action, alerts, title) {
  const change = CHANGES[action];
  const key = ++openings;
  const waiting = alerts.map((alert) => alert.id);
  const earlierNote = change.route === "acknowledge" && alerts.length === 1 && alerts[0].note;
  const needsNote = action === "note" || action === "dismiss";
  let needsToken = false;

  function draw({ busy, problem } = {}) {
    if (key !== openings) return;
    const hours = SHELVE_HOURS.map(([value, words]) => h("option", { value }, words));
    const token = { name: "token", type: "password", required: true, pattern: "[ -~]+", autocomplete: "off" };
    const form = h(
      "form",
      { key, onsubmit },
      h("h2", { id: "change-title" }, title),
      h("p.muted", change.effect),
      action === "shelve" && h("label", { key: "hours" }, "For", h("select", { name: "hours" }, hours)),
      h(
        "label",
        "Note",
        h("textarea", { name: "note", rows: 3, maxlength: 2000, required: needsNote }, earlierNote),
      ),
      needsToken && h("label", { key: "token" }, "The station's token", h("input", token)),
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
      hours: fields.hours ? Number(fields.hours.value) : change.hours,
    };
    let stored = true;
    draw({ busy: true });
    try {
      for (; waiting.length; waiting.shift()) {
        ({ stored } = await post(`alerts/${waiting[0]}/${change.route}`, body, token));
        if (token) sessionStorage.setItem(TOKEN, token);
      }
    } catch (error) {
      const unauthorised = error.status === 401;
      needsToken ||= unauthorised;
      draw({ problem: unauthorised && token ? "That is not the station's token." : `${capital(error.message)}.` });
      (unauthorised ? fields.token : fields.note)?.focus();
      return;
    }
    if (!stored) draw({ problem: "Done, but the station cannot write to its disk, so a restart may undo it." });
    else if (key === openings) dialog.close();
  }

  draw();
  dialog.showModal();
}
