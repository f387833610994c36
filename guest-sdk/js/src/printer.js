// Output that honours `--output`.

import { align, clean, cleanJson } from "./text.js";

/** @import { Host } from "./host.js" */
/** @typedef {"text" | "json" | "jsonl" | "none"} Output */

/**
 * Text methods print only under `-o text`, and JSON methods only under `-o json` and `-o jsonl`, so a command
 * may simply call both. All text is cleaned of control characters on the way.
 */
export class Printer {
  #host;

  /**
   * @param {Host} host
   * @param {Output} output
   */
  constructor(host, output) {
    this.#host = host;
    /** @readonly */
    this.output = output;
  }

  /**
   * Prints one line of text.
   * @param {unknown} [text]
   * @returns {void}
   */
  line(text = "") {
    if (this.output === "text") this.#host.stdout(clean(String(text)));
  }

  /**
   * Prints rows in aligned columns. With no rows it prints nothing.
   * @param {string[]} header
   * @param {Iterable<unknown[]>} rows
   * @returns {void}
   */
  table(header, rows) {
    if (this.output !== "text") return;
    const cells = [header, ...rows].map((row) => row.map((cell) => clean(String(cell ?? ""))));
    if (cells.length > 1) this.#host.stdout(align(cells).join("\n"));
  }

  /**
   * Prints one JSON value.
   * @param {unknown} value
   * @returns {void}
   */
  json(value) {
    if (this.output !== "json" && this.output !== "jsonl") return;
    this.#host.stdout(cleanJson(JSON.stringify(value ?? null, null, this.output === "json" ? 2 : 0)));
  }

  /**
   * Prints an array under `-o json`, and each item on a line, as it comes, under `-o jsonl`.
   * @param {Iterable<unknown>} items
   * @returns {void}
   */
  jsonList(items) {
    if (this.output === "json") this.json([...items]);
    if (this.output === "jsonl") for (const item of items) this.json(item);
  }

  /**
   * Prints a warning on standard error, under any format.
   * @param {string} message
   * @returns {void}
   */
  warn(message) {
    note(this.#host, "Warning", message);
  }
}

/**
 * @param {Host} host
 * @param {string} label
 * @param {string} message
 * @returns {void}
 */
export function note(host, label, message) {
  // Indented, so that a line break in a server's message cannot pass for a line of ours.
  host.stderr(`${label}: ${message.trimEnd().split("\n").map(clean).join("\n  ")}`);
}
