// The author's own code: the entry, the files that it imports, and the packages that those import.

import { readdirSync } from "node:fs";
import { isBuiltin } from "node:module";
import { dirname, join } from "node:path";
import { isFile, readJson, readText, shown } from "./files.js";
import { Problem } from "./problem.js";

/** @typedef {{ entry: string, files: string[], packages: string[] }} Program */

export const SOURCE = /\.[cm]?[jt]s$/;
const NOT_A_PROGRAM = /\.(test|spec|config|d)\.\w+$|^\./;
const IMPORT = /\b(?:from|import|require|require\.resolve)\s*\(?\s*["']([^"'\s]+)["']/g;
const CHOOSE = "choose one with `temporal extension init WORDS --entry FILE`";

/**
 * Takes what was typed, then what package.json names, and then the only source file, or the only one with a usual name.
 * @param {string} typed
 * @returns {string}
 */
export function findEntry(typed) {
  if (typed) {
    if (isFile(typed)) return shown(typed);
    throw new Problem(`there is no file ${typed} in the project`, "give --entry the path of a .js or .ts file");
  }
  const { bin, main } = readJson("package.json");
  const named = [...(typeof bin === "object" && bin ? Object.values(bin) : [bin]), main];
  const tops = readdirSync(".").includes("src") ? [".", "src"] : ["."];
  const files = tops.flatMap((dir) =>
    readdirSync(dir).flatMap((name) =>
      SOURCE.test(name) && !NOT_A_PROGRAM.test(name) ? [shown(join(dir, name))] : [],
    ),
  );
  const clues = [
    [...new Set(named.filter((path) => typeof path === "string" && isFile(path)).map(shown))],
    files.filter((path) => /(^|\/)(app|cli|index|main)\.\w+$/.test(path)),
    files,
  ];
  const found = clues.find((paths) => paths.length > 0);
  if (!found) throw new Problem("there is no JavaScript or TypeScript program at the top of the project", CHOOSE);
  if (found.length > 1) throw new Problem(`there are several programs: ${found.slice(0, 10).join(", ")}`, CHOOSE);
  return found[0];
}

/**
 * Follows imports by their text, so that it needs no tool to be fetched.
 * @param {string} entry
 * @returns {Program}
 */
export function load(entry) {
  const [files, packages] = [new Set([entry]), /** @type {Set<string>} */ (new Set())];
  for (const file of files) {
    for (const [, name] of readText(file).matchAll(IMPORT)) {
      const found = name.startsWith(".") ? sibling(file, name) : undefined;
      if (found && SOURCE.test(found) && !found.startsWith("sdk/")) files.add(found);
      if (!name.startsWith(".") && !isBuiltin(name)) packages.add(name.replace(/^((@[^/]*\/)?[^/]*).*/, "$1"));
    }
  }
  return { entry, files: [...files], packages: [...packages].sort() };
}

/**
 * @param {string} file
 * @param {string} name As that file imports it.
 * @returns {string | undefined}
 */
export function sibling(file, name) {
  const path = shown(join(dirname(file), name));
  return [path, path.replace(/js$/, "ts"), ...[".ts", ".js", "/index.ts", "/index.js"].map((end) => path + end)].find(
    isFile,
  );
}
