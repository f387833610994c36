// Making text from outside safe to show. The engine has no `Intl` and no `\p{...}`, so ranges are spelled out.

// biome-ignore lint/suspicious/noControlCharactersInRegex: they are what it looks for
const UNSAFE = /[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]/g;
const UNSAFE_IN_JSON = /[\x7f-\x9f\u2028-\u202e\u2066-\u2069]/g;

/** @type {Record<string, string | undefined>} */
const NAMED = { "\n": "\\n", "\r": "\\r", "\t": "\\t" };

/** The common blocks whose characters take other than one column: first, last and columns. */
const WIDTHS = [
  [0x300, 0x36f, 0],
  [0x1100, 0x115f, 2],
  [0x200b, 0x200f, 0],
  [0x2e80, 0xa4cf, 2],
  [0xac00, 0xd7a3, 2],
  [0xf900, 0xfaff, 2],
  [0xfe00, 0xfe0f, 0],
  [0xfe30, 0xfe6f, 2],
  [0xff01, 0xff60, 2],
  [0xffe0, 0xffe6, 2],
  [0x1f300, 0x1faff, 2],
  [0x20000, 0x3fffd, 2],
];

/** @type {(character: string, digits: number) => string} */
const hex = (character, digits) => character.charCodeAt(0).toString(16).padStart(digits, "0");

/**
 * Spells out control characters, so that `text` shows as one line of plain text.
 * @param {string} text
 * @returns {string}
 */
export function clean(text) {
  return text.replace(UNSAFE, (c) => NAMED[c] ?? (c < "\u0100" ? `\\x${hex(c, 2)}` : `\\u{${hex(c, 4)}}`));
}

/**
 * Escapes what JSON allows in a string but a terminal would act on. The value stays the same.
 * @param {string} json
 * @returns {string}
 */
export function cleanJson(json) {
  return json.replace(UNSAFE_IN_JSON, (c) => `\\u${hex(c, 4)}`);
}

/**
 * The number of terminal columns that clean text takes.
 * @param {string} text
 * @returns {number}
 */
export function width(text) {
  if (/^[ -~]*$/.test(text)) return text.length;
  let columns = 0;
  for (const character of text) {
    const code = character.codePointAt(0) ?? 0;
    columns += WIDTHS.find(([first, last]) => first <= code && code <= last)?.[2] ?? 1;
  }
  return columns;
}

/**
 * Lines that hold these rows in aligned columns.
 * @param {string[][]} rows
 * @returns {string[]}
 */
export function align(rows) {
  /** @type {number[]} */
  const widths = [];
  for (const row of rows) {
    for (const [column, cell] of row.entries()) widths[column] = Math.max(widths[column] ?? 0, width(cell));
  }
  /** @type {(cell: string, column: number) => string} */
  const pad = (cell, column) => `  ${cell}${" ".repeat(widths[column] - width(cell))}`;
  return rows.map((row) => row.map(pad).join("").trimEnd());
}
