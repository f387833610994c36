// Payloads, from and to values. A payload is a `Message`, as requests and replies hold it.

import { Problem } from "./errors.js";

/** @import { Message } from "./client.js" */

/** @type {(text: string) => Uint8Array} */
const utf8 = (text) => new TextEncoder().encode(text);

/** @type {(bytes: Uint8Array) => string} */
const toBase64 = (bytes) => btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));

/** @type {(text?: string) => Uint8Array} */
const fromBase64 = (text = "") => Uint8Array.from(atob(text), (character) => character.charCodeAt(0));

/**
 * A payload that holds `data` as it is.
 * @param {string} encoding
 * @param {Uint8Array} [data]
 * @returns {Message}
 */
export function raw(encoding, data = new Uint8Array()) {
  return { metadata: { encoding: toBase64(utf8(encoding)) }, data: toBase64(data) };
}

/**
 * A payload that every Temporal SDK reads: null for `undefined`, binary for a `Uint8Array`, and otherwise JSON.
 * @param {unknown} value
 * @returns {Message}
 */
export function encode(value) {
  if (value === undefined) return raw("binary/null");
  if (value instanceof Uint8Array) return raw("binary/plain", value);
  return raw("json/plain", utf8(JSON.stringify(value)));
}

/**
 * A `Payloads` message, such as a workflow's or a signal's `input`.
 * @param {...unknown} values
 * @returns {Message}
 */
export function encodeAll(...values) {
  return { payloads: values.map(encode) };
}

/**
 * The name of the payload's encoding, or an empty string.
 * @param {Message} payload
 * @returns {string}
 */
export function encoding(payload) {
  return new TextDecoder().decode(fromBase64(payload.metadata?.encoding));
}

/**
 * Whether the host has emptied it: under `client:read-metadata`, `--hide-payloads` or a guard.
 * @param {Message} payload
 * @returns {boolean}
 */
export function isHidden(payload) {
  return encoding(payload) === "binary/hidden";
}

/**
 * The value in a null, binary or JSON payload. Any other throws a `Problem`.
 * @param {Message} payload
 * @returns {unknown}
 */
export function decode(payload) {
  if (isHidden(payload)) throw new Problem("a payload is hidden from this extension");
  const name = encoding(payload);
  switch (name) {
    case "binary/null":
      return undefined;
    case "binary/plain":
      return fromBase64(payload.data);
    case "json/plain":
    case "json/protobuf":
      try {
        return JSON.parse(new TextDecoder("utf-8", { fatal: true }).decode(fromBase64(payload.data)));
      } catch (cause) {
        throw new Problem(`a payload does not hold the JSON that it claims: ${cause}`, { cause });
      }
    default:
      throw new Problem(`a payload is encoded as "${name}"`, { hint: "a --codec-endpoint may decode it" });
  }
}

/**
 * The values in a `Payloads` message. One that a reply leaves out has none.
 * @param {Message} [payloads]
 * @returns {unknown[]}
 */
export function decodeAll(payloads) {
  return payloads?.payloads?.map(decode) ?? [];
}
