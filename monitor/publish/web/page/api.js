// Sends requests to the API, and caches the responses. See docs/http-api.md.

const TIMEOUT_MS = 30_000;
const RETRY_MS = 5000;

class ApiError extends Error {
  constructor(message, status) {
    super(message);
    this.status = status;
  }
}

async function request(route, options = {}) {
  let response, body;
  try {
    response = await fetch(`api/${route}`, { ...options, signal: AbortSignal.timeout(TIMEOUT_MS) });
    body = await (response.ok && route.endsWith(".wav") ? response.arrayBuffer() : response.json());
  } catch {
    throw new ApiError("the server does not answer", response?.status);
  }
  if (!response.ok) throw new ApiError(body.error, response.status);
  return body;
}

export function post(route, body, token) {
  const headers = { "Content-Type": "application/json", ...(token && { Authorization: `Bearer ${token}` }) };
  return request(route, { method: "POST", headers, body: JSON.stringify(body) });
}

/** Polls each route for as long as a view uses it. */
export const apiCache = new (class extends EventTarget {
  #entries = new Map();

  /** The latest `{value, error}`; neither is set at first. Pass `key` if the route contains a changing time. */
  get(route, everyS, key = route) {
    if (!this.#entries.has(key)) this.#entries.set(key, { dueMs: 0 });
    const entry = this.#entries.get(key);
    entry.wanted = true;
    if (performance.now() >= entry.dueMs && !document.hidden) this.#refresh(entry, route, everyS * 1000);
    return entry;
  }

  /** Asks for everything again, as after a change. */
  expire() {
    for (const entry of this.#entries.values()) if (entry.dueMs < Infinity) entry.dueMs = 0;
    redraw();
  }

  /** Drops the entries that no view has used since the last sweep. */
  sweep() {
    for (const [key, entry] of this.#entries) {
      if (!entry.wanted) this.#entries.delete(key);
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
    // A station that is slow to respond is polled less often.
    const waitMs = Math.max(everyMs, 5 * (performance.now() - beganMs));
    entry.dueMs = performance.now() + (entry.error ? RETRY_MS : waitMs);
    this.dispatchEvent(new Event("change"));
  }
})();

/** Draws the view again, as after a change of one of its controls. */
export function redraw() {
  apiCache.dispatchEvent(new Event("change"));
}
