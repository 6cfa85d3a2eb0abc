// Receives the server's snapshots, reconnects, and detects stale data.

const STALE_AFTER_MS = 6000;
// A large fleet sends snapshots less often.
const FLEET_STALE_AFTER_MS = 20_000;
// Browsers wake a hidden tab as seldom as once a minute.
const HIDDEN_STALE_AFTER_MS = 75_000;
const RETRY_MS = 4000;
const TIMEOUT_MS = 15_000;

export const stream = new (class extends EventTarget {
  snapshot = null;
  #text = null;
  #query = "";
  #source = null;
  #failed = false;
  #received = readClocks();
  #attempted = readClocks();

  get ageMs() {
    return since(this.#received);
  }

  get stale() {
    const visibleMs = this.snapshot?.stations ? FLEET_STALE_AFTER_MS : STALE_AFTER_MS;
    return this.#failed || this.ageMs > (document.hidden ? HIDDEN_STALE_AFTER_MS : visibleMs);
  }

  /** The time by the server's clock, which set all timestamps. The browser's clock may differ. */
  get nowMs() {
    return Date.parse(this.snapshot.time) + this.ageMs;
  }

  start() {
    document.addEventListener("visibilitychange", () => this.#connect());
    setInterval(() => this.#checkLink(), 1000);
    this.#connect();
  }

  /** Filters a fleet's snapshots by these query parameters. */
  setFilter(parameters) {
    const query = new URLSearchParams(parameters).toString();
    if (query === this.#query) return;
    this.#query = query;
    this.#connect();
  }

  #connect() {
    this.#source?.close();
    this.#attempted = readClocks();
    if (document.hidden) {
      // A browser keeps only six connections to a server, so hidden tabs must not hold one each.
      fetch(`api/status?${this.#query}`, { signal: AbortSignal.timeout(TIMEOUT_MS) })
        .then((response) => (response.ok ? response.text() : Promise.reject(response)))
        .then(
          (text) => this.#receive(text),
          () => this.#fail(),
        );
      return;
    }
    this.#source = new EventSource(`api/stream?${this.#query}`);
    this.#source.onmessage = (event) => this.#receive(event.data);
    this.#source.onerror = () => this.#fail();
  }

  #receive(text) {
    // A station whose analysis hangs sends its last snapshot again on each new connection. Ignore it.
    if (text === this.#text) return;
    this.snapshot = JSON.parse(text);
    this.#text = text;
    this.#received = readClocks();
    this.#failed = false;
    this.dispatchEvent(new Event("change"));
  }

  #fail() {
    this.#failed = true;
    this.dispatchEvent(new Event("change"));
  }

  #checkLink() {
    // A dead link may raise no error. On a slow one, the first snapshot needs time to arrive.
    const timeoutMs = this.#failed && !document.hidden ? RETRY_MS : TIMEOUT_MS;
    if ((this.stale || document.hidden) && since(this.#attempted) > timeoutMs) this.#connect();
    if (this.stale) this.dispatchEvent(new Event("change"));
  }
})();

function readClocks() {
  return { steadyMs: performance.now(), wallMs: Date.now() };
}

/** The time elapsed, by both clocks: the steady one stops while a phone sleeps, and the wall clock can be reset. */
function since({ steadyMs, wallMs }) {
  return Math.max(performance.now() - steadyMs, Date.now() - wallMs);
}
