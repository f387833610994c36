// Lists the workflows that have been running longest.

import { callJson } from "temporal:cli/client@0.1.1";
import { getArguments } from "wasi:cli/environment@0.2.12";
import { exitWithCode } from "wasi:cli/exit@0.2.12";

const SHOWN = 10;
const HELP = `List the ${SHOWN} workflows that have been running longest.\n\nUsage: temporal workflow oldest`;

/** @typedef {import("temporal:cli/client@0.1.1").Error} CallError */
/** @typedef {{ execution: { workflowId: string }, type: { name: string }, startTime: string }} Info */

/**
 * The oldest running workflows. The host fills in the namespace.
 * @returns {Info[]}
 */
function oldest() {
  /** @type {Info[]} */
  let found = [];
  let nextPageToken;
  do {
    const request = JSON.stringify({ query: "ExecutionStatus = 'Running'", nextPageToken });
    /** @type {{ executions?: Info[], nextPageToken?: string }} */
    const page = JSON.parse(callJson("ListWorkflowExecutions", request));
    found = found.concat(page.executions ?? []);
    found = found.sort((a, b) => Date.parse(a.startTime) - Date.parse(b.startTime)).slice(0, SHOWN);
    nextPageToken = page.nextPageToken;
  } while (nextPageToken);
  return found;
}

/**
 * @param {CallError} error
 * @returns {string}
 */
function describe(error) {
  switch (error.tag) {
    case "denied":
      return `denied: ${error.val.action} needs the capability ${error.val.capability}`;
    case "rpc":
      return error.val.message;
    default:
      return error.val;
  }
}

export const run = {
  /** @returns {void} */
  run() {
    if (getArguments().some((argument) => argument === "--help" || argument === "-h")) {
      console.log(HELP);
      return;
    }
    try {
      for (const info of oldest()) {
        console.log(`${info.startTime}  ${info.type.name}  ${info.execution.workflowId}`);
      }
    } catch (thrown) {
      if (!(thrown && typeof thrown === "object" && "payload" in thrown)) throw thrown;
      console.error(`Error: ${describe(/** @type {CallError} */ (thrown.payload))}`);
      exitWithCode(1);
    }
  },
};
