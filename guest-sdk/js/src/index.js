// Write an extension for the `temporal` command line. `extension` is the place to start.

export { Client, quote } from "./client.js";
export { extension } from "./entry.js";
export { Envconfig } from "./envconfig.js";
export { CallError, Code, Denied, Invalid, OtherError, Problem, RpcError, Unavailable } from "./errors.js";
export * as payload from "./payload.js";
export { Printer } from "./printer.js";
export { clean } from "./text.js";

/** This SDK's version. */
export const version = "0.1.2";

/** @typedef {import("./client.js").Message} Message */
/** @typedef {import("./entry.js").Context} Context */
/** @typedef {import("./host.js").Profile} Profile */
