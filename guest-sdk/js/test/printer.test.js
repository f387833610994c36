import assert from "node:assert/strict";
import { test } from "node:test";
import { clean } from "temporal-extension";
import { running } from "./support.js";

async function printed(rows, output) {
  const run = ({ printer }) => {
    printer.table(["Name", "N"], rows);
    printer.jsonList(rows);
  };
  return (await running(run, { args: ["-o", output] })).stdout;
}

test("each format prints only its own", async () => {
  const rows = [
    ["注文書", 1],
    ["e\u0301\n", null],
  ];
  assert.equal(await printed(rows, "text"), "  Name    N\n  注文書  1\n  e\u0301\\n\n");
  assert.equal(await printed(rows, "json"), `${JSON.stringify(rows, null, 2)}\n`);
  assert.equal(await printed(rows, "jsonl"), '["注文書",1]\n["e\u0301\\n",null]\n');
  assert.equal(await printed(rows, "none"), "");
});

test("no rows", async () => {
  const outputs = await Promise.all(["text", "json", "jsonl"].map((output) => printed([], output)));
  assert.deepEqual(outputs, ["", "[]\n", ""]);
});

test("nothing unsafe is printed", async () => {
  const everything = String.fromCharCode(...Array(0x3000).keys());
  for (const output of ["text", "json", "jsonl"]) {
    assert.doesNotMatch((await printed([[everything, 0]], output)).replaceAll("\n", ""), /[\p{Cc}\p{Zl}\p{Zp}]/u);
  }
  assert.deepEqual(JSON.parse(await printed([[everything, 0]], "jsonl")), [everything, 0]);
  assert.equal(clean("注文 \u202e\x9b\t"), "注文 \\u{202e}\\x9b\\t");
});
