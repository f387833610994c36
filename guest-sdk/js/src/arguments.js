// Command lines. The engine has no `node:util`, so this stands in for its `parseArgs`.

import { Problem } from "./errors.js";
import { align } from "./text.js";

/**
 * A flag. Its key `pageSize` is typed as `--page-size`.
 * @typedef {object} Option
 * @property {"string" | "integer" | "boolean"} type
 * @property {string} [short] The one-letter form.
 * @property {string} [help] Without it, `--help` leaves the flag out.
 * @property {string | number} [default]
 * @property {readonly string[]} [choices]
 * @property {boolean} [multiple] Whether it may be repeated. Its value is then an array.
 * @property {boolean} [required]
 */

/** @typedef {Record<string, Option>} Options */

/**
 * @template {Option} O
 * @typedef {O extends { choices: readonly (infer C)[] } ? C
 *   : { string: string, integer: number, boolean: boolean }[O["type"]]} Value
 */

/**
 * @template {Options} O
 * @typedef {{ -readonly [K in keyof O]: O[K] extends { multiple: true } ? Value<O[K]>[]
 *   : O[K] extends { default: unknown } | { required: true } | { type: "boolean" } ? Value<O[K]>
 *   : Value<O[K]> | undefined }} Values
 */

/** @type {(key: string) => string} */
const flagOf = (key) => `--${key.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`)}`;

/**
 * Reads `--flag value`, `--flag=value`, `-f value`, `-fvalue`, `-abc` and `--`. A later value wins.
 * @template {Options} O
 * @param {O} options
 * @param {readonly string[]} args
 * @returns {{ values: Values<O>, positionals: string[] }}
 */
export function parse(options, args) {
  const entries = Object.entries(options);
  /** @type {Record<string, any>} */
  const values = Object.fromEntries(entries.map(([key, option]) => [key, initial(option)]));
  const positionals = [];
  const rest = [...args];

  for (let word = rest.shift(); word !== undefined; word = rest.shift()) {
    if (word === "--") {
      positionals.push(...rest.splice(0));
      continue;
    }
    const [, flag, tail] = /^(--[^=]*|-.)(.*)$/su.exec(word) ?? [];
    if (!flag) {
      positionals.push(word);
      continue;
    }
    const found = entries.find(([key, { short }]) => flag === flagOf(key) || (short && flag === `-${short}`));
    if (!found) throw new Problem(`unknown flag ${flag}`);
    const [key, option] = found;

    let text = tail.startsWith("=") ? tail.slice(1) : tail || undefined;
    if (option.type === "boolean" && !tail.startsWith("=")) {
      if (tail.startsWith("-")) throw new Problem(`unknown flag ${word}`);
      if (tail) rest.unshift(`-${tail}`);
      text = "true";
    }
    const value = convert(flag, option, text ?? rest.shift());
    if (option.multiple) values[key].push(value);
    else values[key] = value;
  }
  return { values: /** @type {Values<O>} */ (values), positionals };
}

/**
 * Throws for a required flag that was not given. It is apart from `parse`, so that `--help` needs none.
 * @param {Options} options
 * @param {Record<string, unknown>} values
 * @returns {void}
 */
export function checkRequired(options, values) {
  for (const [key, { required }] of Object.entries(options)) {
    const isMissing = [values[key] ?? []].flat().length === 0;
    if (required && isMissing) throw new Problem(`${flagOf(key)} is required`);
  }
}

/**
 * A line of help for each flag that has some.
 * @param {Options} options
 * @returns {string[]}
 */
export function describe(options) {
  const shown = Object.entries(options).filter(([, option]) => option.help);
  return align(
    shown.map(([key, option]) => {
      const value = option.choices?.join("|") ?? { string: "TEXT", integer: "N", boolean: "" }[option.type];
      const remark = option.required ? " (required)" : option.default ? ` (default ${option.default})` : "";
      return [`${option.short ? `-${option.short},` : "   "} ${flagOf(key)} ${value}`, option.help + remark];
    }),
  );
}

/**
 * @param {Option} option
 * @returns {unknown}
 */
function initial(option) {
  if (option.multiple) return [];
  return option.type === "boolean" ? false : option.default;
}

/**
 * @param {string} flag
 * @param {Option} option
 * @param {string | undefined} text
 * @returns {string | number | boolean}
 */
function convert(flag, { type, choices }, text) {
  if (text === undefined) throw new Problem(`${flag} needs a value`);
  const allowed = type === "boolean" ? ["true", "false"] : choices;
  if (allowed && !allowed.includes(text)) {
    throw new Problem(`${flag} takes one of ${allowed.join(", ")}, not "${text}"`);
  }
  if (type !== "integer") return type === "boolean" ? text === "true" : text;
  if (!/^-?\d+$/.test(text) || !Number.isSafeInteger(Number(text))) {
    throw new Problem(`${flag} takes a whole number, not "${text}"`);
  }
  return Number(text);
}
