// Takes files from the user, and sends them with what the user has said about how to read them.

import { call } from "../core/api.js";
import { h, useState } from "../core/preact.js";
import { useSite } from "../core/site.js";
import { t } from "../core/text.js";
import { hint } from "./layout.js";

const MOST_MB = 32;

/**
 * @typedef {object} Upload
 * @property {File[]} files
 * @property {string} name A name for all the files.
 * @property {number} number Rises with each offer, so that the same name is read again.
 * @property {Record<string, string>} settings By the keys of the service's options.
 * @property {(files: File[]) => void} offer
 * @property {(key: string, value: string) => void} set
 */

/** @returns {Upload} */
export function useUpload() {
  const { status } = useSite();
  const [{ files, number }, setFiles] = useState({ files: /** @type {File[]} */ ([]), number: 0 });
  const [settings, setSettings] = useState(/** @type {Record<string, string>} */ ({ timezone: status.timezone }));
  return {
    files,
    name: files.length > 1 ? t("upload.files", { count: files.length }) : (files[0]?.name ?? ""),
    number,
    settings,
    offer(offered) {
      setFiles({ files: offered, number: number + 1 });

      // These two belong to the last files.
      setSettings({ ...settings, entry: "", file_meter: "" });
    },
    set: (key, value) => setSettings((before) => ({ ...before, [key]: value })),
  };
}

/**
 * Sends the files with their settings.
 * @template T
 * @param {Upload} upload
 * @param {string} route
 * @param {Query} query
 * @returns {Promise<T | null>} Null if there is no file.
 */
export async function sendUpload({ files, settings }, route, query) {
  if (files.length === 0) {
    return null;
  }
  if (files.reduce((bytes, file) => bytes + file.size, 0) > MOST_MB * 2 ** 20) {
    throw new Error(t("upload.tooLarge", { size: MOST_MB }));
  }

  // Of two files that end alike, the service takes the later one.
  const body = new FormData();
  for (const file of [...files].sort((one, other) => one.lastModified - other.lastModified)) {
    body.append("file", file, file.webkitRelativePath || file.name);
  }
  return call(route, { ...settings, ...query }, { method: "POST", body });
}

/**
 * The files in a dropped folder and in the folders below it, each named by its path. Hidden ones are passed over.
 * @param {FileSystemEntry} entry
 * @returns {Promise<File[]>}
 */
async function filesBelow(entry) {
  if (entry.name.startsWith(".")) {
    return [];
  }
  if (entry.isFile) {
    /** @type {File} */
    const file = await new Promise((done, fail) => /** @type {FileSystemFileEntry} */ (entry).file(done, fail));
    return [new File([file], entry.fullPath.slice(1), { lastModified: file.lastModified })];
  }

  const reader = /** @type {FileSystemDirectoryEntry} */ (entry).createReader();
  /** @type {() => Promise<FileSystemEntry[]>} */
  const readMore = () => new Promise((done, fail) => reader.readEntries(done, fail));
  const files = [];
  for (let entries = await readMore(); entries.length > 0; entries = await readMore()) {
    files.push(...(await Promise.all(entries.map(filesBelow))).flat());
  }
  return files;
}

/** @param {DataTransferItem} item @returns {Promise<File[]>} */
async function droppedFiles(item) {
  const entry = item.webkitGetAsEntry();
  const file = item.getAsFile();
  return entry?.isDirectory ? filesBelow(entry) : [file ?? []].flat();
}

/** @param {{ invitation: string, upload: Upload }} props */
export function DropZone({ invitation, upload }) {
  const [isOver, setOver] = useState(false);

  /** @param {DragEvent} event */
  function onDragOver(event) {
    event.preventDefault();
    setOver(true);
  }

  /** @param {DragEvent} event */
  async function onDrop(event) {
    event.preventDefault();
    setOver(false);
    upload.offer((await Promise.all([...(event.dataTransfer?.items ?? [])].map(droppedFiles))).flat());
  }

  /** @param {Event} event */
  function onChange(event) {
    const picker = /** @type {HTMLInputElement} */ (event.target);
    upload.offer([...(picker.files ?? [])]);

    // Otherwise a file that was corrected and chosen again would not count as a change.
    picker.value = "";
  }

  // The browser's own button is hidden, because it speaks the language of the browser's menus.
  return h(
    "div",
    { class: isOver ? "drop over" : "drop", onDragOver, onDragLeave: () => setOver(false), onDrop },
    h(
      "label",
      null,
      invitation,
      h("input", { type: "file", multiple: true, onChange }),
      h("span", { class: "button" }, t("upload.choose")),
    ),
    hint(t("upload.limit", { size: MOST_MB })),
  );
}
