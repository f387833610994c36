import assert from "node:assert/strict";
import { test } from "node:test";
import { parseArgs } from "node:util";
import { extension, Problem } from "temporal-extension";
import { parse } from "../src/arguments.js";
import { picker, running } from "./support.js";

const OPTIONS = {
  all: { type: "boolean", short: "a" },
  brief: { type: "boolean", short: "b" },
  query: { type: "string", short: "q" },
  tag: { type: "string", short: "t", multiple: true },
};

test("a line that Node's parseArgs reads is read the same, and any other gives values or a problem", () => {
  const words = "-a -ab -baq -qx -q -t -tq --all --query --query= --tag=a=b -- - x -z --- -a-b -😀 --=".split(" ");
  const pick = picker(1);
  let compared = 0;
  for (let round = 0; round < 5000; round++) {
    const args = pick([...words, ""], 5);
    let expected;
    try {
      expected = parseArgs({ args, options: OPTIONS, allowPositionals: true });
    } catch {}
    try {
      const { values, positionals } = parse(OPTIONS, args);
      if (!expected) continue;
      const absent = { all: false, brief: false, query: undefined, tag: [] };
      assert.deepEqual([values, positionals], [{ ...absent, ...expected.values }, expected.positionals]);
      compared++;
    } catch (error) {
      // Node takes the second dash of `-a-b` for `--`.
      assert.ok(error instanceof Problem && (!expected || args.includes("-a-b")), `${args}: ${error}`);
    }
  }
  assert.ok(compared > 1000);
});

const DEFINITION = {
  options: {
    workflowId: { type: "string", short: "w", required: true, help: "The workflow" },
    limit: { type: "integer", default: 10, help: "How many" },
  },
};

const echo = (line, more) =>
  running(({ printer }, flags, positionals) => printer.json({ ...flags, positionals }), {
    ...DEFINITION,
    ...more,
    args: line.split(" "),
  });

test("values have their types, and the shared flags are understood", async () => {
  const line = "-o=json --workflow-id -x --limit -3 --color never --no-json-shorthand-payloads=true a";
  const flags = JSON.parse((await echo(line, { positionals: "ID..." })).stdout);
  assert.deepEqual(
    [flags.workflowId, flags.limit, flags.color, flags.noJsonShorthandPayloads, flags.positionals],
    ["-x", -3, "never", true, ["a"]],
  );
});

test("bad arguments get a next step", async () => {
  const cases = {
    "--nope": "unknown flag --nope",
    "--constructor": "unknown flag --constructor",
    "-w": "-w needs a value",
    "-o json": "--workflow-id is required",
    "-o yaml": '-o takes one of text, json, jsonl, none, not "yaml"',
    "--limit 1e3": '--limit takes a whole number, not "1e3"',
    "-w a b\x1b": 'unexpected argument "b\\x1b"',
  };
  for (const [line, message] of Object.entries(cases)) {
    const stderr = `Error: ${message}\nHint: see \`temporal test --help\`\n`;
    assert.deepEqual(await echo(line), { status: 1, stdout: "", stderr });
  }
});

test("help needs no required flag", async () => {
  const { status, stdout } = await echo("-h");
  assert.equal(status, 0);
  assert.match(stdout, /^Do a thing\.\n\nUsage: temporal test \[flags\]\n/);
  assert.match(stdout, /-w, --workflow-id TEXT +The workflow \(required\)\n +--limit N +How many \(default 10\)/);
});

test("the name of a shared flag is reserved", () => {
  assert.throws(() => extension({ options: { owner: { type: "string", short: "o" } } }), /owner reuses/);
});
