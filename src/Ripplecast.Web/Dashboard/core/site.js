// What every part of a page can know, and the one way in which a part keeps its data fresh.
import { createContext, useContext, useEffect, useRef, useState } from "./preact.js";

/**
 * @typedef {object} Site
 * @property {SiteStatus} status
 * @property {SignalEvent[]} signals The watched receiver's last minute.
 * @property {number} seconds Rises with each status.
 * @property {number} changes Rises whenever the user has changed something on this page.
 * @property {() => void} noteChange
 * @property {boolean} isDark
 */

const RETRY_S = 3;

export const SiteContext = createContext(/** @type {Site | null} */ (null));

export const useSite = () => /** @type {Site} */ (useContext(SiteContext));

/**
 * Loads data, and loads it again from time to time, after each change and whenever its revision differs.
 * @template T
 * @param {unknown} subject What is loaded. The data of another subject is never shown.
 * @param {() => Promise<T>} load
 * @param {{ everyS?: number, revision?: unknown }} [when]
 * @returns {Loaded<T>}
 */
export function useFresh(subject, load, { everyS = 60, revision } = {}) {
  const { status, seconds, changes } = useSite();
  const hasFailed = useRef(false);
  const round = Math.floor(seconds / (hasFailed.current ? Math.min(everyS, RETRY_S) : everyS));
  const loaded = useLoaded(subject, load, [revision, round, changes, status.settings_revision]);
  hasFailed.current = loaded.error !== undefined;
  return loaded;
}

/**
 * Loads data once for each subject and version. A newer version waits for the load that is under way, and the older
 * data stays until then.
 * @template T
 * @param {unknown} subject
 * @param {() => Promise<T>} load
 * @param {unknown} [version]
 * @returns {Loaded<T>}
 */
export function useLoaded(subject, load, version) {
  const subjectKey = JSON.stringify([subject]);
  const versionKey = JSON.stringify([subject, version]);
  const [result, setResult] = useState(/** @type {Loaded<T> & { subjectKey?: string, versionKey?: string }} */ ({}));
  const running = useRef(/** @type {{ subjectKey: string } | null} */ (null));

  useEffect(() => {
    if (result.versionKey === versionKey || running.current?.subjectKey === subjectKey) {
      return;
    }
    const own = { subjectKey };
    running.current = own;

    /** @param {Loaded<T>} outcome */
    function finish(outcome) {
      if (running.current === own) {
        running.current = null;
        setResult({ ...outcome, subjectKey, versionKey });
      }
    }

    // A failure keeps the older data, so that the forms that are built from it keep what was typed.
    const older = result.subjectKey === subjectKey ? result.data : undefined;
    load().then(
      (data) => finish({ data }),
      (error) => finish({ data: older, error }),
    );
  }, [versionKey, result]);

  return result.subjectKey === subjectKey ? result : {};
}
