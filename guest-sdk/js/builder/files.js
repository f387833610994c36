// Reads files as people save them.

import { existsSync, readFileSync, statSync } from "node:fs";
import { dirname, join, relative, resolve, sep } from "node:path";
import { Problem } from "./problem.js";

/**
 * Goes by a byte-order mark, and else takes it for UTF-8.
 * @param {string} path
 * @returns {string}
 */
export function readText(path) {
  const bytes = readFileSync(path);
  const mark = bytes.toString("hex", 0, 2);
  if (mark === "feff" && bytes.length % 2 === 0) bytes.swap16();
  return bytes.toString(mark === "fffe" || mark === "feff" ? "utf16le" : "utf8").replace(/^\uFEFF/, "");
}

/**
 * @param {string} path
 * @returns {Record<string, any>} Empty if there is no such file.
 */
export function readJson(path) {
  try {
    return existsSync(path) ? Object(JSON.parse(readText(path))) : {};
  } catch (error) {
    throw new Problem(`cannot read ${shown(path)}: ${/** @type {Error} */ (error).message}`, "correct its JSON");
  }
}

/** @type {(path: string) => boolean} */
export const isFile = (path) => existsSync(path) && statSync(path).isFile();

/** @type {(path: string) => string} */
export const shown = (path) => relative(".", path).replaceAll(sep, "/");

/**
 * @param {string} name
 * @param {string} from A directory.
 * @returns {string | undefined} The path of `name` in that directory, or in the nearest one above that has it.
 */
export function nearest(name, from) {
  const dir = resolve(from);
  if (existsSync(join(dir, name))) return join(dir, name);
  return dirname(dir) === dir ? undefined : nearest(name, dirname(dir));
}
