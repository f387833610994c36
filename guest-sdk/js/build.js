// Makes a component of a module whose default export is an extension, with the tools in the project's node_modules.
// `temporal extension build` does the same with tools of its own.

import { writeFile } from "node:fs/promises";
import { basename } from "node:path";
import { fileURLToPath } from "node:url";
import { bundle, componentize, extensionSource } from "./component.js";

const [app, wit, out] = process.argv.slice(2);
if (!out) {
  console.error("Usage: node build.js APP.js WIT_DIRECTORY OUT.wasm");
  process.exit(1);
}

const { code } = await bundle(extensionSource(app, fileURLToPath(new URL(".", import.meta.url))));
// The bundle stays beside the component, because the lines of a stack trace are its lines.
await writeFile(`${out}.js`, code);
await writeFile(out, await componentize(code, { name: `${basename(out)}.js`, wit, world: "extension" }));
