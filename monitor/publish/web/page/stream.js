// Follows the server's snapshots, and knows when they have stopped coming.

const STALE_AFTER_MS = 6000;
// A large fleet is ranked less often.
const FLEET_STALE_AFTER_MS = 20_000;
// Browsers wake a hidden tab as seldom as once a minute.
const HIDDEN_STALE_AFTER_MS = 75_000;
const RETRY_MS = 4000;
const PATIENCE_MS = 15_000;

export const stream = new (class extends EventTarget {
  snapshot = null;
  #text = null;
  #query = "";
  #source = null;
  #broken = false;
  #heard = moment();
  #tried = moment();

  /** How long ago the snapshot came. */
  get ageMs() {
    return since(this.#heard);
  }

  get stale() {
    const visibleMs = this.snapshot?.stations ? FLEET_STALE_AFTER_MS : STALE_AFTER_MS;
    return this.#broken || this.ageMs > (document.hidden ? HIDDEN_STALE_AFTER_MS : visibleMs);
  }

  /** Now by the server's clock, which made every stamp, and which the browser's may not agree with. */
  get nowMs() {
    return Date.parse(this.snapshot.time) + this.ageMs;
  }

  start() {
    document.addEventListener("visibilitychange", () => this.#connect());
    setInterval(() => this.#watch(), 1000);
    this.#connect();
  }

  /** A fleet's snapshots can be narrowed by these parameters. */
  narrow(parameters) {
    const query = new URLSearchParams(parameters).toString();
    if (query === this.#query) return;
    this.#query = query;
    this.#connect();
  }

  #connect() {
    this.#source?.close();
    this.#tried = moment();
    if (document.hidden) {
      // A browser keeps only six connections to a server, so hidden tabs must not hold one each.
      fetch(`api/status?${this.#query}`, { signal: AbortSignal.timeout(PATIENCE_MS) })
        .then((answer) => (answer.ok ? answer.text() : Promise.reject(answer)))
        .then(
          (text) => this.#take(text),
          () => this.#break(),
        );
      return;
    }
    this.#source = new EventSource(`api/stream?${this.#query}`);
    this.#source.onmessage = (event) => this.#take(event.data);
    this.#source.onerror = () => this.#break();
  }

  #take(text) {
    // A station whose analysis hangs greets each new connection with its last snapshot. That is no news.
    if (text === this.#text) return;
    this.snapshot = JSON.parse(text);
    this.#text = text;
    this.#heard = moment();
    this.#broken = false;
    this.dispatchEvent(new Event("change"));
  }

  #break() {
    this.#broken = true;
    this.dispatchEvent(new Event("change"));
  }

  #watch() {
    // A link that died in silence raises no error. On a slow one, the first snapshot needs time to arrive.
    const patienceMs = this.#broken && !document.hidden ? RETRY_MS : PATIENCE_MS;
    if ((this.stale || document.hidden) && since(this.#tried) > patienceMs) this.#connect();
    if (this.stale) this.dispatchEvent(new Event("change"));
  }
})();

function moment() {
  return { steadyMs: performance.now(), wallMs: Date.now() };
}

/** The steady clock stops while a phone sleeps, and the wall clock can be set back. */
function since({ steadyMs, wallMs }) {
  return Math.max(performance.now() - steadyMs, Date.now() - wallMs);
}
