import assert from "node:assert/strict";
import { test } from "node:test";
import { Code, Invalid, quote, RpcError } from "temporal-extension";
import { FakeHost } from "temporal-extension/testing";
import { picker, running } from "./support.js";

async function passes(host, run) {
  assert.deepEqual(await running(run, { host }), { status: 0, stdout: "", stderr: "" });
}

test("paging goes on past an empty page, and no further than needed", async () => {
  const pages = [{ executions: [1], nextPageToken: "a" }, { nextPageToken: "b" }, { executions: [2, 3] }];
  const host = new FakeHost().on("ListWorkflowExecutions", ...pages);
  await passes(host, ({ client }) => {
    const found = client.workflows("q", { pageSize: 2 });
    assert.deepEqual([found.next().value, host.calls.length], [1, 1]);
    assert.deepEqual([...found], [2, 3]);
  });
  const first = { query: "q", pageSize: 2 };
  assert.deepEqual(
    host.calls.map((call) => call.request),
    [first, { ...first, nextPageToken: "a" }, { ...first, nextPageToken: "b" }],
  );
});

test("the fake host computes, throws and runs out", () =>
  passes(
    new FakeHost().on("Echo", (request) => request, new RpcError(Code.NOT_FOUND, "gone")),
    ({ client }) => {
      assert.deepEqual(client.call("Echo", { a: 1 }), { a: 1 });
      assert.throws(() => client.call("Echo"), { name: "RpcError", code: 5 });
      assert.throws(() => client.call("Echo"), Invalid);
    },
  ));

test("a quoted value is one string that reads back", () => {
  const pick = picker(1);
  for (let round = 0; round < 500; round++) {
    const value = pick([..."a '\"\\$&"], 8).join("");
    const [, inside] = /^'((?:[^'\\]|\\.)*)'$/.exec(quote(value));
    assert.equal(inside.replace(/\\(.)/g, "$1"), value);
  }
});

test("profile changes are text, and only null removes a key", async () => {
  const host = new FakeHost();
  await passes(host, ({ envconfig }) => envconfig.update({ "tls.disabled": true, api_key: null, address: undefined }));
  assert.deepEqual(host.changes, { "tls.disabled": "true", api_key: null });
});
