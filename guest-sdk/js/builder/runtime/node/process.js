// `process`, `console` and `node:os`.

import { EventEmitter } from "node:events";
import { exitWithCode } from "wasi:cli/exit@0.2.12";
import { format, inspect } from "node-inspect-extracted";
import { milliseconds } from "../loop.js";
import { bound } from "../promise.js";
import { partial } from "./missing.js";
import { stderr, stdin, stdout } from "./stdio.js";

/** @import { Output } from "./stdio.js" */

let isExiting = false;

/** @type {(earlier?: number[]) => number[]} */
function hrtime(earlier = [0, 0]) {
  const nanoseconds = Math.round(milliseconds() * 1e6) - earlier[0] * 1e9 - earlier[1];
  return [Math.floor(nanoseconds / 1e9), nanoseconds % 1e9];
}

export const process = Object.assign(new EventEmitter(), {
  argv: /** @type {string[]} */ ([]),
  env: /** @type {Record<string, string | undefined>} */ ({}),
  exitCode: /** @type {number | undefined} */ (undefined),
  execArgv: [],
  execPath: "/node",
  pid: 1,
  platform: "linux",
  version: "v20.0.0",
  versions: { node: "20.0.0" },
  stdin,
  stdout,
  stderr,
  cwd: () => process.env.PWD ?? "/",
  hrtime: Object.assign(hrtime, { bigint: () => BigInt(Math.round(milliseconds() * 1e6)) }),
  /** @type {(warning: unknown) => void} */
  emitWarning: (warning) => console.error(`Warning: ${warning}`),
  /** @type {(callback: (...args: unknown[]) => void, ...args: unknown[]) => void} */
  nextTick: (callback, ...args) => void Promise.resolve().then(bound(() => callback(...args))),
  /** @param {number} [status] */
  exit(status) {
    process.exitCode = status ?? process.exitCode;
    if (!isExiting) {
      isExiting = true;
      process.emit("exit", process.exitCode ?? 0);
    }
    exitWithCode(Number(process.exitCode ?? 0) & 255);
  },
});

/** @type {(stream: Output) => (...args: unknown[]) => void} */
const printTo =
  (stream) =>
  (...args) =>
    void stream.write(`${format(...args)}\n`);
const [log, error] = [printTo(stdout), printTo(stderr)];

/** @param {Record<string, unknown>} data */
function table(data) {
  const records = Object.values(data).map((row) => (row === Object(row) ? Object(row) : { Values: row }));
  const keys = [...new Set(records.flatMap(Object.keys))];
  const cells = records.map((row) =>
    keys.map((key) => (key in row ? inspect(row[key], { breakLength: Infinity }) : "")),
  );
  const rows = [["(index)", ...keys], ...Object.keys(data).map((index, at) => [index, ...cells[at]])];
  const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => row[column].length)));
  const [head, ...body] = rows.map((row) => `│ ${row.map((cell, at) => cell.padEnd(widths[at])).join(" │ ")} │`);
  /** @type {(signs: string) => string} */
  const rule = (signs) => signs[0] + widths.map((width) => "─".repeat(width + 2)).join(signs[1]) + signs[2];
  log([rule("┌┬┐"), head, rule("├┼┤"), ...body, rule("└┴┘")].join("\n"));
}

export const console = {
  ...Object.fromEntries(Object.entries(globalThis.console)),
  log,
  info: log,
  debug: log,
  error,
  warn: error,
  table,
  /** @type {(value: unknown, options?: object) => void} */
  dir: (value, options) => log(inspect(value, options)),
};

export const os = partial("os", {
  EOL: "\n",
  homedir: () => process.env.HOME,
  hostname: () => "localhost",
  platform: () => process.platform,
  userInfo: () => ({ username: process.env.USER, homedir: process.env.HOME }),
});
