// Stack traces as Node writes them, with the author's files and lines.

import { withOwnLines } from "../../src/stack.js";
import { callersOf } from "./promise.js";

const native = /** @type {(this: Error) => string} */ (Object.getOwnPropertyDescriptor(Error.prototype, "stack")?.get);

/**
 * @param {Error} error
 * @returns {string[]} Those of the author and of the packages, without the runtime's.
 */
function frames(error) {
  const all = withOwnLines(native.call(error)).split("\n");
  return all.flatMap((frame) => {
    const [, path, place] = /^([^@]*)@(.*:\d+)$/.exec(frame) ?? [];
    if (!place || /(bundle|runtime)\.js:\d+:\d+$|^\W*@oxc-project/.test(place)) return [];
    // The engine names a function after all that are around it, and the build puts a `_` before an async one's name.
    const name = /_?([\w$.]*)[/<]*$/.exec(path)?.[1];
    return [name && !name.endsWith("temporalMain") ? `    at ${name} (${place})` : `    at ${place}`];
  });
}

Object.defineProperty(Error.prototype, "stack", {
  configurable: true,
  get() {
    const all = [...frames(this), ...callersOf(this).flatMap((caller) => frames(caller).slice(0, 1))];
    return [Error.prototype.toString.call(this), ...new Set(all)].join("\n");
  },
  set(value) {
    Object.defineProperty(this, "stack", { value, configurable: true, writable: true });
  },
});
Error.captureStackTrace = () => {};
