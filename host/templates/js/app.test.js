import assert from "node:assert/strict";
import { test } from "node:test";
import { FakeHost } from "temporal-extension/testing";
import app from "./app.js";

test("lists what matches", async () => {
  const found = { execution: { workflowId: "order-1" }, type: { name: "Order" } };
  const host = new FakeHost().on("ListWorkflowExecutions", { executions: [found] });

  const { stdout } = await host.run(app, "--query", "WorkflowType = 'Order'", "-o", "json");

  assert.deepEqual(JSON.parse(stdout), [{ workflowId: "order-1", type: "Order" }]);
  assert.equal(host.calls[0].request.query, "WorkflowType = 'Order'");
});

test("fails when nothing matches", async () => {
  const { status } = await new FakeHost().on("ListWorkflowExecutions", {}).run(app);
  assert.equal(status, 3);
});
