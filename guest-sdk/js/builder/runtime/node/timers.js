// `node:timers`, and its form with promises.

import { Timer } from "../loop.js";

/** @typedef {(...args: unknown[]) => void} Callback */

/** @type {(timer: unknown) => void} */
const clear = (timer) => void (timer instanceof Timer && timer.close());

export const timers = {
  /** @type {(callback: Callback, delay: number, ...args: unknown[]) => Timer} */
  setTimeout: (callback, delay, ...args) => new Timer(() => callback(...args), delay),
  /** @type {(callback: Callback, delay: number, ...args: unknown[]) => Timer} */
  setInterval: (callback, delay, ...args) => new Timer(() => callback(...args), delay, true),
  /** @type {(callback: Callback, ...args: unknown[]) => Timer} */
  setImmediate: (callback, ...args) => new Timer(() => callback(...args), 0),
  clearTimeout: clear,
  clearInterval: clear,
  clearImmediate: clear,
};

/** @type {(delay: number, value?: unknown, options?: { signal?: AbortSignal }) => Promise<unknown>} */
function sleep(delay, value, { signal } = {}) {
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    const timer = new Timer(() => resolve(value), delay);
    signal?.addEventListener("abort", () => [timer.close(), reject(signal.reason)]);
  });
}

export const timerPromises = {
  setTimeout: sleep,
  setImmediate: (/** @type {unknown} */ value) => sleep(0, value),
  scheduler: { wait: (/** @type {number} */ delay) => sleep(delay) },
};

AbortSignal.timeout = (delay) => {
  const controller = new AbortController();
  new Timer(() => controller.abort(new DOMException("The operation timed out", "TimeoutError")), delay).unref();
  return controller.signal;
};
