// Bundles the author's code, with errors and stack traces that name the author's files.

import { SourceMap } from "node:module";
import { stripVTControlCharacters } from "node:util";
import { bundle } from "../component.js";
import { readText, shown } from "./files.js";
import { Problem } from "./problem.js";
import { SOURCE } from "./program.js";

/** @import { BuildOptions, OutputChunk, Plugin } from "rolldown" */
/** @import { Lines } from "../src/stack.js" */

/** @type {Plugin} */
const asPeopleSave = { name: "encodings", load: { filter: { id: SOURCE }, handler: (path) => readText(path) } };

/** @type {Plugin} */
const noAddOns = {
  name: "add-ons",
  resolveId: {
    filter: { id: /\.node$|^(bindings|node-gyp-build|@mapbox\/node-pre-gyp)$/ },
    handler(name, importer = "") {
      const user = shown(importer).replace(/^.*node_modules\//, "");
      const hint = "use a package in pure JavaScript, or run the script natively";
      throw new Problem(`${user} loads a native add-on (${name}), which cannot run in the sandbox`, hint);
    },
  },
};

/**
 * @param {string} source
 * @param {BuildOptions} options
 * @returns {Promise<{ code: string, map?: string, lines: Lines }>}
 */
export async function bundleProgram(source, options) {
  try {
    const chunk = await bundle(source, {
      ...options,
      plugins: [options.plugins, noAddOns, asPeopleSave],
      output: { ...options.output, sourcemap: "hidden", sourcemapPathTransform: (path) => path, dir: "." },
      onLog(_level, { code, exporter, id = "" }) {
        if (code !== "UNRESOLVED_IMPORT") return;
        const hint = "correct its path, or list its package under `dependencies` in package.json";
        throw new Problem(`${shown(id)} imports ${exporter}, which was not found`, hint);
      },
    });
    return {
      code: chunk.code,
      map: chunk.map?.toString(),
      get lines() {
        return origins(chunk);
      },
    };
  } catch (thrown) {
    /** @type {Error} */
    const first = Object(thrown).errors?.[0] ?? thrown;
    if (first instanceof Problem) throw first;
    throw new Problem(stripVTControlCharacters(first.message).trim(), "correct that, and build again");
  }
}

/**
 * @param {OutputChunk} chunk
 * @returns {Lines}
 */
function origins({ code, map }) {
  if (!map) return {};
  const entries = new SourceMap(JSON.parse(String(map)));
  /** @type {Lines} */
  const lines = {};
  code.split("\n").forEach((text, number) => {
    const found = entries.findEntry(number, Math.max(text.search(/\S/), 0));
    if (!("originalSource" in found) || !found.originalSource || found.generatedLine !== number) return;
    const file = found.originalSource.replace(/^.*(node_modules\/|\/sdk-js-\w+\/)/, "");
    lines[file] ??= {};
    lines[file][number + 1] = found.originalLine + 1;
  });
  return lines;
}
