// The real host. Its imports exist only inside a component, so only `build.js` brings this in.

import * as client from "temporal:cli/client@0.1.2";
import * as envconfig from "temporal:cli/envconfig@0.1.2";
import { getArguments } from "wasi:cli/environment@0.2.12";
import { exitWithCode } from "wasi:cli/exit@0.2.12";
import { Denied, Invalid, OtherError, RpcError, Unavailable } from "./errors.js";

/** @import { Extension } from "./entry.js" */
/** @import { CallError } from "./errors.js" */
/** @import { Host } from "./host.js" */

/**
 * @param {client.Error} error
 * @returns {CallError}
 */
function lift(error) {
  switch (error.tag) {
    case "denied":
      return new Denied(error.val.capability, error.val.action);
    case "invalid":
      return new Invalid(error.val);
    case "unavailable":
      return new Unavailable(error.val);
    case "rpc":
      return new RpcError(error.val.code, error.val.message, Uint8Array.from(error.val.details));
    case "other":
      return new OtherError(error.val);
  }
}

/**
 * @template {unknown[]} A, R
 * @param {(...args: A) => R} call
 * @returns {(...args: A) => R}
 */
function withTypedErrors(call) {
  return (...args) => {
    try {
      return call(...args);
    } catch (thrown) {
      // The bindings live in another realm, so `instanceof` knows none of their objects.
      const isRefusal = typeof thrown === "object" && thrown !== null && "payload" in thrown;
      throw isRefusal ? lift(/** @type {client.Error} */ (thrown.payload)) : thrown;
    }
  };
}

/** @type {Host} */
const host = {
  namespace: withTypedErrors(client.namespace),
  callJson: withTypedErrors(client.callJson),
  profiles: withTypedErrors(envconfig.profiles),
  selectedProfile: withTypedErrors(envconfig.selected),
  updateProfile: withTypedErrors(envconfig.update),
  // A write to a closed pipe does not return: the host ends the run quietly.
  stdout: (line) => console.log(line),
  stderr: (line) => console.error(line),
};

/**
 * The component's `wasi:cli/run` export.
 * @param {Extension} extension
 * @returns {{ run(): Promise<void> }}
 */
export function command(extension) {
  if (typeof extension?.execute !== "function") {
    throw new TypeError("the module needs `export default extension({ ... })`");
  }
  return { run: async () => exitWithCode(await extension.execute(host, getArguments())) };
}
