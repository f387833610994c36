// Makes a component of a module whose default export is an extension.

import { realpath, writeFile } from "node:fs/promises";
import { basename, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { _addPreopen } from "@bytecodealliance/preview2-shim/filesystem";
import { build } from "rolldown";

const [app, wit, out] = process.argv.slice(2);
if (!out) {
  console.error("Usage: node build.js APP.js WIT_DIRECTORY OUT.wasm");
  process.exit(1);
}

// The engine resolves no package names, so it gets one module with everything in it.
const ENTRY = "\0entry";
const entry = `
  import app from ${JSON.stringify(resolve(app))};
  import { command } from ${JSON.stringify(fileURLToPath(new URL("src/wasi.js", import.meta.url)))};
  export const run = command(app);
`;
const { output } = await build({
  input: ENTRY,
  external: /^(temporal|wasi):/,
  platform: "browser",
  plugins: [
    { name: "entry", resolveId: (id) => (id === ENTRY ? id : null), load: (id) => (id === ENTRY ? entry : null) },
  ],
  output: { codeSplitting: false },
  write: false,
});

// componentize-js reads WIT from inside a component of its own, which sees no directory unless it is
// given one before it starts.
const witPath = await realpath(wit);
_addPreopen(witPath, witPath);
const { componentize } = await import("@bytecodealliance/componentize-js");

// The bundle stays beside the component, because the lines of a stack trace are its lines. It is handed over
// as text, since the engine would keep its path.
await writeFile(`${out}.js`, output[0].code);
const { component } = await componentize(output[0].code, {
  sourceName: `${basename(out)}.js`,
  witPath,
  worldName: "extension",
  disableFeatures: ["http", "fetch-event"],
});
await writeFile(out, component);
