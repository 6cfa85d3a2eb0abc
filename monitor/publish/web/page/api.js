// Asks the API. See docs/http-api.md.

const PATIENCE_MS = 30_000;
const RETRY_MS = 5000;

class Refusal extends Error {
  constructor(message, status) {
    super(message);
    this.status = status;
  }
}

async function request(route, options = {}) {
  let answer, body;
  try {
    answer = await fetch(`api/${route}`, { ...options, signal: AbortSignal.timeout(PATIENCE_MS) });
    body = await answer.json();
  } catch {
    throw new Refusal("the station does not answer", answer?.status);
  }
  if (!answer.ok) throw new Refusal(body.error, answer.status);
  return body;
}

export function post(route, body, token) {
  const headers = { "Content-Type": "application/json", ...(token && { Authorization: `Bearer ${token}` }) };
  return request(route, { method: "POST", headers, body: JSON.stringify(body) });
}

/** Answers that are kept fresh for as long as a view goes on asking for them. */
export const answers = new (class extends EventTarget {
  #known = new Map();

  /** The latest `{value, error}`; neither is set at first. `key` names a question whose route moves with the time. */
  get(route, everyS, key = route) {
    if (!this.#known.has(key)) this.#known.set(key, { dueMs: 0 });
    const entry = this.#known.get(key);
    entry.wanted = true;
    if (performance.now() >= entry.dueMs && !document.hidden) this.#refresh(entry, route, everyS * 1000);
    return entry;
  }

  /** Forgets what nobody has asked for since the last sweep. */
  sweep() {
    for (const [key, entry] of this.#known) {
      if (!entry.wanted) this.#known.delete(key);
      entry.wanted = false;
    }
  }

  async #refresh(entry, route, everyMs) {
    const beganMs = performance.now();
    entry.dueMs = Infinity;
    try {
      Object.assign(entry, { value: await request(route), error: null });
    } catch (error) {
      entry.error = error;
    }
    // A station that is slow to answer is asked less often.
    const waitMs = Math.max(everyMs, 5 * (performance.now() - beganMs));
    entry.dueMs = performance.now() + (entry.error ? RETRY_MS : waitMs);
    this.dispatchEvent(new Event("change"));
  }
})();
