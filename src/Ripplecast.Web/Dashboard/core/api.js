import { t } from "./text.js";

export class ApiError extends Error {
  /** @param {number} status @param {string} message @param {Notice} [notice] The service's reason. */
  constructor(status, message, notice) {
    super(message);
    this.status = status;
    this.notice = notice;
  }
}

/** @param {string} route @param {Query} query */
export function address(route, query = {}) {
  const given = Object.entries(query).filter(([, value]) => value !== null && value !== undefined && value !== "");
  return `api/v1/${route}?${new URLSearchParams(given.map(([name, value]) => [name, String(value)]))}`;
}

/**
 * @template T
 * @param {string} route
 * @param {Query} [query]
 * @param {RequestInit} [request]
 * @returns {Promise<T>}
 */
export async function call(route, query, request) {
  const reply = await fetch(address(route, query), request).catch(() => {
    throw new ApiError(0, t("app.noAnswer"));
  });
  const body = await reply.json().catch(() => null);
  if (!reply.ok) {
    throw new ApiError(reply.status, t("app.answered", { status: reply.status }), body?.notice);
  }
  return body;
}

/** @param {string} name */
export const meterRoute = (name) => `meters/${encodeURIComponent(name)}`;

/** @param {string} name */
export const relayRoute = (name) => `relays/${encodeURIComponent(name)}`;

/** @param {string} name */
export const receiverRoute = (name) => `receivers/${encodeURIComponent(name)}`;
