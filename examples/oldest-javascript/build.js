// Usage: node build.js OUT.wasm

import { writeFile } from "node:fs/promises";
import { fileURLToPath } from "node:url";
import { _addPreopen } from "@bytecodealliance/preview2-shim/filesystem";

const witPath = fileURLToPath(new URL("../../wit", import.meta.url));

// componentize-js reads WIT from inside a component of its own, which sees no directory unless it is
// given one before it starts.
_addPreopen(witPath, witPath);
const { componentize } = await import("@bytecodealliance/componentize-js");

const { component } = await componentize({
  sourcePath: fileURLToPath(new URL("app.js", import.meta.url)),
  witPath,
  worldName: "extension",
  disableFeatures: ["http", "fetch-event"],
});
await writeFile(process.argv[2], component);
