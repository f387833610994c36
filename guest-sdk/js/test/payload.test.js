import assert from "node:assert/strict";
import { test } from "node:test";
import { Problem, payload } from "temporal-extension";
import { picker } from "./support.js";

test("JSON is written as the API has it", () => {
  assert.deepEqual(payload.encode([1, 2]), { metadata: { encoding: "anNvbi9wbGFpbg==" }, data: "WzEsMl0=" });
});

test("values read back", () => {
  const values = [undefined, null, new Uint8Array(300_000).fill(255), "注文 😀", false, { a: [null, 1.5] }];
  assert.deepEqual(payload.decodeAll(payload.encodeAll(...values)), values);
  assert.deepEqual(payload.decodeAll(undefined), []);
});

test("what cannot be read says why", () => {
  const hidden = { metadata: payload.raw("binary/hidden").metadata };
  assert.deepEqual([payload.isHidden(hidden), payload.isHidden({})], [true, false]);
  assert.throws(() => payload.decode(hidden), /hidden from this extension/);
  assert.throws(() => payload.decode(payload.raw("binary/encrypted")), /binary\/encrypted/);
});

test("any bytes give a value or a problem", () => {
  const [pick, outcomes] = [picker(2), new Set()];
  for (let round = 0; round < 1000; round++) {
    const data = Uint8Array.from(pick([...Buffer.from('[]{}"1:,\\'), 255], 4));
    try {
      payload.decode(payload.raw("json/plain", data));
      outcomes.add("value");
    } catch (error) {
      outcomes.add(error instanceof Problem ? "problem" : error);
    }
  }
  assert.deepEqual(outcomes, new Set(["value", "problem"]));
});
