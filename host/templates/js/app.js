// @ts-check

import { extension, Problem } from "temporal-extension";

export default extension({
  description: "List workflows. Exit with status 3 if there are none.",
  options: {
    query: { type: "string", short: "q", help: `A list filter, such as "WorkflowType = 'Order'"` },
    pageSize: { type: "integer", default: 100, help: "How many workflows to fetch at a time" },
  },

  run({ client, printer }, { query, pageSize }) {
    const rows = Array.from(client.workflows(query, { pageSize }), (info) => ({
      workflowId: info.execution.workflowId,
      type: info.type.name,
    }));
    if (rows.length === 0) {
      throw new Problem("no workflow matches", { hint: "try another --query or --namespace", status: 3 });
    }

    // Each of these prints only under its own --output format.
    printer.table(["Workflow", "Type"], rows.map(Object.values));
    printer.jsonList(rows);
  },
});
