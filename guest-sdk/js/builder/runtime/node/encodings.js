// `node:string_decoder`, `node:crypto` and `node:zlib`: text, hashes and compression.

import { hmac } from "@noble/hashes/hmac.js";
import { md5, sha1 } from "@noble/hashes/legacy.js";
import { sha256, sha512 } from "@noble/hashes/sha2.js";
import { gunzipSync, gzipSync, unzlibSync, zlibSync } from "fflate";
import { partial } from "./missing.js";

/** @typedef {string | Uint8Array} Data */

/** @type {(data: Data, encoding?: BufferEncoding) => Uint8Array} */
const bytes = (data, encoding) => (typeof data === "string" ? Buffer.from(data, encoding) : data);

export class StringDecoder {
  #decoder;

  constructor(encoding = "utf8") {
    this.#decoder = new TextDecoder(encoding, { ignoreBOM: true });
  }

  /** @param {Data} data */
  write(data) {
    return typeof data === "string" ? data : this.#decoder.decode(data, { stream: true });
  }

  /** @param {Data} data */
  end(data = "") {
    return this.write(data) + this.#decoder.decode();
  }
}

/** @param {string} name */
function algorithm(name) {
  const known = Object.entries({ md5, sha1, sha256, sha512 }).find(
    ([own]) => own === name.toLowerCase().replace("-", ""),
  );
  if (!known) throw new Error(`the sandbox has no hash ${name}; it has md5, sha1, sha256 and sha512`);
  return known[1];
}

/** @param {{ update(data: Uint8Array): unknown, digest(): Uint8Array }} state */
const hashing = (state) => ({
  /** @type {(data: Data, encoding?: BufferEncoding) => unknown} */
  update(data, encoding) {
    state.update(bytes(data, encoding));
    return this;
  },
  /** @param {BufferEncoding} [encoding] */
  digest: (encoding) => (encoding ? Buffer.from(state.digest()).toString(encoding) : Buffer.from(state.digest())),
});

/** @type {<T extends ArrayBufferView>(view: T, offset?: number, length?: number) => T} */
function randomFillSync(view, offset = 0, length = view.byteLength - offset) {
  const target = new Uint8Array(/** @type {ArrayBuffer} */ (view.buffer), view.byteOffset + offset, length);
  // The engine fills no more at a time.
  for (let start = 0; start < length; start += 65_536) crypto.getRandomValues(target.subarray(start, start + 65_536));
  return view;
}

export const nodeCrypto = partial("crypto", {
  webcrypto: crypto,
  subtle: crypto.subtle,
  getRandomValues: (/** @type {Uint8Array<ArrayBuffer>} */ array) => crypto.getRandomValues(array),
  randomUUID: () => crypto.randomUUID(),
  randomFillSync,
  randomBytes: (/** @type {number} */ length) => randomFillSync(Buffer.alloc(length)),
  createHash: (/** @type {string} */ name) => hashing(algorithm(name).create()),
  createHmac: (/** @type {string} */ name, /** @type {Data} */ key) =>
    hashing(hmac.create(algorithm(name), bytes(key))),
});

/** @type {Record<string, unknown>} */
export const zlib = partial("zlib", {});
for (const [name, convert] of Object.entries({
  gzip: gzipSync,
  gunzip: gunzipSync,
  deflate: zlibSync,
  inflate: unzlibSync,
})) {
  const now = (/** @type {Data} */ data) => Buffer.from(convert(bytes(data)));
  zlib[`${name}Sync`] = now;
  zlib[name] = (/** @type {Data} */ data, /** @type {any[]} */ ...rest) =>
    void Promise.resolve(data)
      .then(now)
      .then((result) => rest.at(-1)(null, result), rest.at(-1));
}
