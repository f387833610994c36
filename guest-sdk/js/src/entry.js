// From the process's arguments to its exit status.

import { checkRequired, describe, parse } from "./arguments.js";
import { Client } from "./client.js";
import { Envconfig } from "./envconfig.js";
import { Problem } from "./errors.js";
import { note, Printer } from "./printer.js";
import { withOwnLines } from "./stack.js";

/** @import { Options, Values } from "./arguments.js" */
/** @import { Host } from "./host.js" */

/**
 * What an extension works with.
 * @typedef {{ client: Client, envconfig: Envconfig, printer: Printer }} Context
 */

/**
 * `execute` runs the command, reports what it throws, and gives the exit status.
 * @typedef {{ execute(host: Host, argv: readonly string[]): Promise<number> }} Extension
 */

/**
 * @template {Options} O
 * @typedef {object} Definition
 * @property {string} description The first line of `--help`.
 * @property {O} [options]
 * @property {string} [positionals] How `--help` shows them, such as `ID...`. Without it, none are allowed.
 * @property {(cx: Context, flags: Values<O & typeof SHARED>, positionals: string[]) => void | Promise<void>} run
 */

/** The flags that every `temporal` command takes, and that the host leaves in the arguments. */
const SHARED = /** @type {const} */ ({
  output: {
    type: "string",
    short: "o",
    choices: ["text", "json", "jsonl", "none"],
    default: "text",
    help: "The output format",
  },
  color: { type: "string", default: "auto" },
  timeFormat: { type: "string", default: "relative" },
  noJsonShorthandPayloads: { type: "boolean" },
  help: { type: "boolean", short: "h", help: "Print this help" },
});

/**
 * Makes an extension, to be the default export of its module.
 * @template {Options} const O
 * @param {Definition<O>} definition
 * @returns {Extension}
 */
export function extension({ description, options: own, positionals: usage, run }) {
  for (const [key, { short }] of Object.entries(own ?? {})) {
    if (Object.hasOwn(SHARED, key) || short === "o" || short === "h") {
      throw new TypeError(`the option ${key} reuses the name of a flag that every command has`);
    }
  }
  const options = /** @type {typeof SHARED} */ ({ ...own, ...SHARED });

  return {
    async execute(host, [program, ...args]) {
      // `temporal-foo-bar_baz.wasm` is typed as `temporal foo bar-baz`.
      const name = program
        .replace(/\.wasm$/, "")
        .replaceAll("-", " ")
        .replaceAll("_", "-");
      /** @type {string | undefined} */
      let hint = `see \`${name} --help\``;
      try {
        const { values, positionals } = parse(options, args);
        if (values.help) {
          host.stdout(help(description, `${name} [flags] ${usage ?? ""}`.trimEnd(), options));
          return 0;
        }
        checkRequired(options, values);
        if (!usage && positionals.length > 0) throw new Problem(`unexpected argument "${positionals[0]}"`);
        hint = undefined;

        const printer = new Printer(host, values.output);
        const cx = { client: new Client(host), envconfig: new Envconfig(host), printer };
        await run(cx, /** @type {Values<O & typeof SHARED>} */ (values), positionals);
        return 0;
      } catch (error) {
        return report(host, error, hint);
      }
    },
  };
}

/**
 * @param {string} description
 * @param {string} usage
 * @param {Options} options
 * @returns {string}
 */
function help(description, usage, options) {
  const flags = ["Flags:", ...describe(options)].join("\n");
  return [description, `Usage: ${usage}`, flags, "`temporal options` lists the connection flags."].join("\n\n");
}

/**
 * @param {Host} host
 * @param {unknown} error
 * @param {string} [fallbackHint]
 * @returns {number}
 */
function report(host, error, fallbackHint) {
  if (!(error instanceof Problem)) {
    // Node's stack begins with the message, and the component's does not.
    const stack = error instanceof Error ? withOwnLines(error.stack ?? "") : "";
    note(host, "Error", stack.startsWith(String(error)) ? stack : `${String(error)}\n${stack}`);
    note(host, "Hint", "this is a fault in the extension; tell its author");
    return 1;
  }
  const hint = error.hint ?? fallbackHint;
  if (error.message) note(host, "Error", error.message);
  if (hint) note(host, "Hint", hint);
  return error.status;
}
