import { extension } from "temporal-extension";
import { FakeHost } from "temporal-extension/testing";

/** Runs a function as an extension. */
export function running(run, { host = new FakeHost(), args = [], ...definition } = {}) {
  return host.run(extension({ description: "Do a thing.", run, ...definition }), ...args);
}

/** A seeded source of lists: up to `longest` picks from `items`. */
export function picker(seed) {
  let state = seed;
  const below = (limit) => {
    state = (state * 48271) % 2147483647;
    return state % limit;
  };
  return (items, longest) => Array.from({ length: below(longest + 1) }, () => items[below(items.length)]);
}
