// `node:async_hooks`.

export { AsyncLocalStorage } from "../promise.js";

/** `node:events` extends it. */
export class AsyncResource {}
