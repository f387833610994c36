// Node's globals, and its modules by name.

import "./early.js";
// It keeps the engine's own Promise and Date, so it comes before those are replaced.
import "node-inspect-extracted";
import "../promise.js";
import "../stack.js";
import "../date.js";
import assert from "node:assert";
import buffer from "node:buffer";
import events from "node:events";
import path from "node:path";
import querystring from "node:querystring";
import url from "node:url";
// @ts-expect-error It has no types.
import { parseArgs } from "@pkgjs/parseargs";
import { format, formatWithOptions, inspect, stripVTControlCharacters } from "node-inspect-extracted";
import { held } from "../loop.js";
import * as asyncHooks from "./async_hooks.js";
import { nodeCrypto, StringDecoder, zlib } from "./encodings.js";
import { fs } from "./fs.js";
import { partial } from "./missing.js";
import { console, os, process } from "./process.js";
import { readline } from "./readline.js";
import { stderr, stdin, stdout } from "./stdio.js";
import { timerPromises, timers } from "./timers.js";

/** @typedef {(...args: any[]) => any} AnyFunction */

const util = partial("util", {
  TextDecoder,
  TextEncoder,
  debuglog: () => () => {},
  deprecate: (/** @type {AnyFunction} */ own) => own,
  format,
  formatWithOptions,
  /** @type {(child: AnyFunction, parent: AnyFunction) => void} */
  inherits: (child, parent) => Object.setPrototypeOf(child.prototype, parent.prototype),
  inspect,
  parseArgs,
  /** @type {(own: AnyFunction) => AnyFunction} */
  promisify:
    (own) =>
    (...args) =>
      own === timers.setTimeout
        ? timerPromises.setTimeout(args[0], args[1])
        : new Promise((resolve, reject) => {
            own(...args, (/** @type {unknown} */ error, /** @type {unknown} */ value) =>
              error ? reject(error) : resolve(value),
            );
          }),
  stripVTControlCharacters,
});

/** @type {Record<string, unknown>} */
export const modules = {
  assert,
  "assert/strict": assert.strict,
  async_hooks: asyncHooks,
  buffer,
  console,
  crypto: nodeCrypto,
  events,
  fs,
  "fs/promises": fs.promises,
  module: partial("module", { createRequire: () => load }),
  os,
  path,
  "path/posix": path,
  perf_hooks: { performance },
  process,
  querystring,
  readline,
  "readline/promises": readline,
  string_decoder: { StringDecoder },
  timers,
  "timers/promises": timerPromises,
  tty: partial("tty", { isatty: (/** @type {number} */ fd) => Boolean([stdin, stdout, stderr][fd]?.isTTY) }),
  url,
  util,
  zlib,
};

/** @type {Map<string, () => unknown>} The author's modules that are named by `require.resolve`, as a converter is. */
const byPath = new Map();

/** @param {string} name */
function load(name) {
  const own = byPath.get(name);
  if (own) return own();
  if (/^[./]/.test(name)) throw new Error(`${name} was not bundled; name it with require.resolve("./FILE")`);
  modules[name.replace(/^node:/, "")] ??= partial(name.replace(/^node:/, ""), {});
  return modules[name.replace(/^node:/, "")];
}

/** @type {(owner: any, names: string[]) => void} */
function holdLoopFor(owner, names) {
  for (const name of names) {
    const engines = owner[name];
    owner[name] = function (/** @type {unknown[]} */ ...args) {
      return held(engines.apply(this, args));
    };
  }
}
holdLoopFor(globalThis, ["fetch"]);
holdLoopFor(Response.prototype, ["arrayBuffer", "json", "text"]);

Object.assign(globalThis, timers, {
  console,
  process,
  require: load,
  /** @type {(name: string, module: () => unknown) => string} */
  temporalResolved: (name, module) => byPath.set(name, module) && name,
});
