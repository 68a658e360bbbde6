import fc from "fast-check";
import { expect, test } from "vitest";
import { isCanonicalObject } from "../../cli/import/json/canonical.js";

test.each([
  "{}",
  '{"a":"é😀 \\"b\\"\\n\\\\","":null,"1a":true}',
  '{"a":[0,-1,18446744073709551615,1.5,-0.000001,12345678901234.5]}',
  '{"a":{"b":[{"c":1},[],{}]}}',
])("%s is canonical", (json) => {
  expect(isCanonicalObject(json)).toBe(true);
});

test.each([
  ["a space", '{"a": 1}'],
  ["a needless escape", '{"a":"\\u00e9\\/"}'],
  ["half of a surrogate pair", '{"a":"\ud83d"}'],
  ["a key that is an integer", '{"a":1,"2":1}'],
  ["a trailing zero", '{"a":1.50}'],
  ["a negative zero", '{"a":-0}'],
  ["an exponent", '{"a":1e999}'],
  ["a number that prints with an exponent", '{"a":0.0000001}'],
  ["more digits than a double keeps", '{"a":0.10000000000000001}'],
  ["two objects", '{"a":1},{"a":2}'],
  ["an array", '[{"a":1}]'],
])("text with %s is not canonical", (_, json) => {
  expect(isCanonicalObject(json)).toBe(false);
});

test("whatever counts as canonical is valid, and is printed as it was written", () => {
  const characters = fc.constantFrom(...'{}[]",:\\ \t.-e019nu');
  const edit = fc.record({ at: fc.nat(), removed: fc.nat(1), added: fc.string({ unit: characters, maxLength: 1 }) });
  const decimal = fc.stringMatching(/^-?\d{1,9}\.0{0,7}\d{1,9}$/).map((number) => `{"a":${number}}`);
  const edited = fc.tuple(fc.json({ maxDepth: 2 }), edit).map(([value, { at, removed, added }]) => {
    const json = `{"a":${value}}`;
    return json.slice(0, at % json.length) + added + json.slice((at % json.length) + removed);
  });

  // JSON.parse rounds long integers, which the importer does not.
  const samples = fc.sample(fc.oneof(decimal, edited), { seed: 1, numRuns: 20_000 });
  const canonical = samples.filter((json) => isCanonicalObject(json) && !/[:,[]-?\d{16}/.test(json));

  expect(canonical.length).toBeGreaterThan(2000);
  expect(canonical.filter((json) => JSON.stringify(JSON.parse(json)) !== json)).toEqual([]);
});
