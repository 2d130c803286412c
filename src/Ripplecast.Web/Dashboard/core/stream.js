// The connection to the service: its status each second, and a receiver's signal.
import { address, ApiError, call } from "./api.js";

const RETRY_MS = 2000;

/** The service sends an event each second, so a longer silence means that the connection has broken. */
const SILENCE_MS = 10_000;

export const LIVE_S = 60;

/**
 * @typedef {object} Stream
 * @property {"opening" | "open" | "lost" | "unauthorised"} state
 * @property {SiteStatus | null} status The last one that came.
 * @property {number} seconds How many have come.
 * @property {SignalEvent[]} signals Those of the last minute, oldest first.
 */

/** @type {Stream} */
export const NO_STREAM = { state: "opening", status: null, seconds: 0, signals: [] };

/**
 * Follows the service, and connects again whenever the connection breaks.
 * @param {string | undefined} receiver The receiver whose signal is wanted.
 * @param {(change: (stream: Stream) => Stream) => void} update
 * @returns {() => void} Ends it.
 */
export function followService(receiver, update) {
  /** @type {EventSource | undefined} */
  let events;
  let timer = 0;
  let hasEnded = false;

  function close() {
    events?.close();
    clearTimeout(timer);
  }

  function retry() {
    close();
    update((stream) => ({ ...stream, state: "lost" }));
    timer = setTimeout(connect, RETRY_MS);
  }

  /** @param {SiteStatus} status */
  function takeStatus(status) {
    clearTimeout(timer);
    timer = setTimeout(retry, SILENCE_MS);
    update((stream) => ({ ...stream, state: "open", status, seconds: stream.seconds + 1 }));
  }

  /** @param {SignalEvent} signal */
  function takeSignal(signal) {
    const isRecent = (/** @type {SignalEvent} */ { time_s }) =>
      time_s < signal.time_s && time_s >= signal.time_s - LIVE_S;
    update((stream) => ({ ...stream, signals: [...stream.signals.filter(isRecent), signal] }));
  }

  // An event stream does not tell why it was refused, so a plain request comes first.
  async function connect() {
    /** @type {SiteStatus | ApiError} */
    const answer = await call("status").catch((error) => error);
    if (hasEnded) {
      return;
    }
    if (!(answer instanceof ApiError)) {
      takeStatus(answer);
      events = new EventSource(address("events", { receiver }));
      events.addEventListener("status", (event) => takeStatus(JSON.parse(event.data)));
      events.addEventListener("signal", (event) => takeSignal(JSON.parse(event.data)));
      events.onerror = retry;
    } else if (answer.status === 401) {
      update((stream) => ({ ...stream, state: "unauthorised" }));
    } else {
      retry();
    }
  }

  update((stream) => ({ ...stream, signals: [] }));
  connect();
  return () => {
    hasEnded = true;
    close();
  };
}
