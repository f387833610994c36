// From the script's bundle to its exit status.

import "./node/index.js";
import { sources } from "temporal:cli/program@0.1.2";
import { getArguments, getEnvironment } from "wasi:cli/environment@0.2.12";
import { runLoop } from "./loop.js";
import { process } from "./node/process.js";
import { takeUnhandled } from "./promise.js";

/** As in Node, for a top-level `await` that nothing will ever end. */
const UNSETTLED = 13;

/** @param {unknown} error */
function onError(error) {
  try {
    if (process.emit("uncaughtException", error)) return;
    console.error(error);
  } catch (another) {
    console.error(another);
  }
  process.exit(1);
}

function onTurn() {
  for (const [promise, reason] of takeUnhandled()) {
    if (!process.emit("unhandledRejection", reason, promise)) onError(reason);
  }
}

/** The component's `wasi:cli/run` export. It ends only by exiting. */
export const run = {
  run() {
    const { entry, code, lines } = JSON.parse(new TextDecoder().decode(new Uint8Array(sources())));
    Object.assign(process.env, Object.fromEntries(getEnvironment()));
    process.argv.push(process.execPath, `/${entry}`, ...getArguments().slice(1));
    Object.assign(globalThis, { temporalLines: lines });

    let hasEnded = false;
    const start = () => {
      // biome-ignore lint/security/noGlobalEval: running this code is the job
      globalThis.eval(`${code}\n//# sourceURL=bundle.js`);
      return Reflect.get(globalThis, "temporalMain")();
    };
    Promise.resolve()
      .then(start)
      .catch(onError)
      .then(() => {
        hasEnded = true;
      });
    runLoop({ onTurn, onError, onIdle: () => process.exit(hasEnded ? undefined : process.exitCode || UNSETTLED) });
    return new Promise(() => {});
  },
};
