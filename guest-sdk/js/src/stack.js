// Puts the author's files and lines into a stack trace, in place of the bundle's.

/**
 * For each file, its line for each line of the bundle that came from it.
 * @typedef {Record<string, Record<number, number>>} Lines
 */

/**
 * @param {string} stack
 * @returns {string}
 */
export function withOwnLines(stack) {
  // `temporal extension build` sets it.
  /** @type {Lines} */
  const lines = JSON.parse(Reflect.get(globalThis, "temporalLines") ?? "{}");
  return stack.replace(/[^\s@]*bundle\.js:(\d+):\d+/g, (place, number) => {
    const file = Object.keys(lines).find((name) => number in lines[name]);
    return file ? `${file}:${lines[file][number]}` : place;
  });
}
