// A Promise that does what only Node's engine does by itself: it carries AsyncLocalStorage's values across an `await`,
// notices a rejection that nobody handles, and notes who waited for one. The builder rewrites `await` to use it.

const Native = Promise;
const MOST_CALLERS = 10;

/** @type {Map<object, unknown>} */
let context = new Map();
/** @type {Map<object, unknown>} */
const unhandled = new Map();
const handled = new WeakSet();
/** @type {WeakMap<object, Error[]>} */
const callers = new WeakMap();
let isDeriving = false;

/**
 * @template {unknown[]} A, R
 * @param {(...args: A) => R} callback
 * @returns {(...args: A) => R} It runs with the values that are stored now.
 */
export function bound(callback, own = context) {
  return (...args) => {
    const outer = context;
    context = own;
    try {
      return callback(...args);
    } finally {
      context = outer;
    }
  };
}

/**
 * @template T
 * @extends {Promise<T>}
 */
class Tracked extends Promise {
  /** @param {(resolve: (value: T | PromiseLike<T>) => void, reject: (reason: unknown) => void) => void} executor */
  constructor(executor, hasCaller = true) {
    super(executor);
    const caller = hasCaller ? new Error() : undefined;
    Native.prototype.then.call(this, undefined, (reason) => {
      if (!handled.has(this)) unhandled.set(this, reason);
      if (caller && reason instanceof Error) callers.set(reason, [...callersOf(reason), caller].slice(-MOST_CALLERS));
    });
  }

  // So the watcher above is an ordinary promise.
  static get [Symbol.species]() {
    return isDeriving ? /** @type {any} */ (Derived) : Native;
  }

  /** @param {unknown} value */
  static [Symbol.hasInstance](value) {
    return value instanceof Native;
  }

  /** @type {Promise<T>["then"]} */
  // biome-ignore lint/suspicious/noThenProperty: it is a promise
  then(onValue, onError) {
    handled.add(this);
    unhandled.delete(this);
    const first = typeof onValue === "function" ? bound(onValue) : undefined;
    const second = typeof onError === "function" ? bound(onError) : undefined;
    isDeriving = true;
    return /** @type {Promise<any>} */ (super.then(first, second));
  }
}
Object.defineProperty(Tracked, "name", { value: "Promise" });

/** @param {ConstructorParameters<typeof Tracked>[0]} executor */
function Derived(executor) {
  isDeriving = false;
  return new Tracked(executor, false);
}

globalThis.Promise = Tracked;

/**
 * @param {object} error
 * @returns {Error[]} Each has the stack of a call that the error has passed.
 */
export const callersOf = (error) => callers.get(error) ?? [];

/** @returns {[promise: object, reason: unknown][]} The rejections that nobody has handled since the last time. */
export function takeUnhandled() {
  const all = [...unhandled];
  unhandled.clear();
  return all;
}

export class AsyncLocalStorage {
  getStore() {
    return context.get(this);
  }

  /** @type {(store: unknown, callback: (...args: unknown[]) => unknown, ...args: unknown[]) => unknown} */
  run(store, callback, ...args) {
    return bound(callback, new Map(context).set(this, store))(...args);
  }

  /** @param {unknown} store */
  enterWith(store) {
    context = new Map(context).set(this, store);
  }

  disable() {
    this.enterWith(undefined);
  }
}
