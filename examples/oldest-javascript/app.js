import { extension } from "temporal-extension";

const SHOWN = 10;

export default extension({
  description: `List the ${SHOWN} workflows that have been running longest.`,

  run({ client, printer }) {
    /** @type {{ startTime: string, type: string, workflowId: string }[]} */
    const oldest = [];
    for (const { startTime, type, execution } of client.workflows("ExecutionStatus = 'Running'")) {
      oldest.push({ startTime, type: type.name, workflowId: execution.workflowId });
      oldest.sort((a, b) => Date.parse(a.startTime) - Date.parse(b.startTime)).splice(SHOWN);
    }
    for (const { startTime, type, workflowId } of oldest) printer.line(`${startTime}  ${type}  ${workflowId}`);
    printer.jsonList(oldest);
  },
});
