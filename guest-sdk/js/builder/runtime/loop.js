// The event loop. The engine's own cannot wait for the host's calls, so it only gives this one its turns.

import { now, subscribeDuration } from "wasi:clocks/monotonic-clock@0.2.12";
import { poll } from "wasi:io/poll@0.2.12";
import { bound } from "./promise.js";

/** @import { Pollable } from "wasi:io/poll@0.2.12" */

const nextTurn = setTimeout;
/** While the engine has work of its own, such as a `fetch`, this loop waits no longer at a time. */
const SLICE_MS = 2;

/** @type {Map<Pollable, () => void>} */
const watched = new Map();
/** @type {Set<Timer>} */
const timers = new Set();
let engineTasks = 0;

export const milliseconds = () => Number(now()) / 1e6;

/** @type {(resource: object) => void} */
export const drop = (resource) => Reflect.get(resource, Symbol.dispose ?? Symbol.for("dispose")).call(resource);

/**
 * Calls back once, and drops the pollable.
 * @param {Pollable} pollable
 * @param {() => void} callback
 * @returns {() => void} Stops waiting.
 */
export function whenReady(pollable, callback) {
  const stop = () => void (watched.delete(pollable) && drop(pollable));
  watched.set(
    pollable,
    bound(() => [stop(), callback()]),
  );
  return stop;
}

/**
 * Keeps the loop going until a promise of the engine's has settled.
 * @template T
 * @param {Promise<T>} promise
 * @returns {Promise<T>}
 */
export function held(promise) {
  engineTasks += 1;
  return Promise.resolve(promise).finally(() => {
    engineTasks -= 1;
  });
}

export class Timer {
  #keepsAlive = true;
  due = 0;

  /**
   * @param {() => void} callback
   * @param {number} delay
   */
  constructor(callback, delay, repeats = false) {
    this.callback = bound(callback);
    this.delay = Math.max(Number(delay) || 0, repeats ? 1 : 0);
    this.repeats = repeats;
    this.refresh();
  }

  refresh() {
    this.due = milliseconds() + this.delay;
    timers.add(this);
    return this;
  }

  close() {
    timers.delete(this);
  }

  hasRef() {
    return this.#keepsAlive;
  }

  ref() {
    this.#keepsAlive = true;
    return this;
  }

  unref() {
    this.#keepsAlive = false;
    return this;
  }
}

/** @returns {(() => void)[] | undefined} What is due, after waiting for it; nothing if there is no more to wait for. */
function wait() {
  const all = [...timers];
  if (watched.size + engineTasks === 0 && !all.some((timer) => timer.hasRef())) return undefined;
  const first = all.length > 0 ? all.reduce((a, b) => (b.due < a.due ? b : a)) : undefined;
  const left = Math.min(first ? first.due - milliseconds() : 1e9, engineTasks > 0 ? SLICE_MS : 1e9);
  const [pollables, timeout] = [[...watched.keys()], subscribeDuration(BigInt(Math.ceil(Math.max(left, 0) * 1e6)))];
  const ready = Array.from(poll([...pollables, timeout]), (index) => () => watched.get(pollables[index])?.());
  drop(timeout);
  if (!first || first.due > milliseconds()) return ready;
  const fire = () => {
    if (!timers.delete(first)) return;
    if (first.repeats) first.refresh();
    first.callback();
  };
  return [...ready, fire];
}

/**
 * @param {object} events
 * @param {() => void} events.onTurn After the promises have settled that can.
 * @param {() => void} events.onIdle When there is nothing left to wait for.
 * @param {(error: unknown) => void} events.onError
 */
export function runLoop({ onTurn, onIdle, onError }) {
  /** @param {() => void} task */
  const attempt = (task) => {
    try {
      task();
    } catch (error) {
      onError(error);
    }
  };
  const turn = () => {
    attempt(onTurn);
    (wait() ?? [onIdle]).forEach(attempt);
    nextTurn(turn);
  };
  nextTurn(turn);
}
