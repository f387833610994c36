import assert from "node:assert/strict";
import { test } from "node:test";
import { Code, Denied, Invalid, OtherError, Problem, RpcError, Unavailable } from "temporal-extension";
import { running } from "./support.js";

const throwing = (error) => running(() => Promise.reject(error));

test("a problem has a hint and a status", async () => {
  assert.deepEqual(await throwing(new Problem("stuck", { hint: "start a worker", status: 7 })), {
    status: 7,
    stdout: "",
    stderr: "Error: stuck\nHint: start a worker\n",
  });
  assert.deepEqual(await throwing(new Problem("", { status: 3 })), { status: 3, stdout: "", stderr: "" });
  assert.throws(() => new Problem("", { status: 256 }), RangeError);
});

test("a denial names the line to add", async () => {
  assert.equal(
    (await throwing(new Denied("client:write", "a signal"))).stderr,
    "Error: denied: a signal needs the capability client:write\n" +
      'Hint: the manifest needs `"client:write" = "why"` under [capabilities], approved without --deny\n',
  );
});

test("a message from outside cannot pass for ours", async () => {
  const text = "a\x1b[2J\nHint: b";
  for (const error of [new Invalid(text), new Unavailable(text), new OtherError(text), new RpcError(5, text)]) {
    assert.deepEqual(await throwing(error), { status: 1, stdout: "", stderr: "Error: a\\x1b[2J\n  Hint: b\n" });
  }
  assert.equal((await running(({ printer }) => printer.warn("a\rb"))).stderr, "Warning: a\\rb\n");
});

test("a server error without words is still reported", async () => {
  assert.match((await throwing(new RpcError(Code.INTERNAL, ""))).stderr, /code 13/);
});

test("a bug says where it is", async () => {
  const { status, stderr } = await throwing(new TypeError("oops"));
  assert.equal(status, 1);
  assert.match(stderr, /^Error: TypeError: oops\n +at .*entry\.test\.js.*Hint: .*tell its author\n$/s);
});
