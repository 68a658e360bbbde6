import { gzipSync } from "node:zlib";
import { expect } from "vitest";
import writeWorkbook from "write-excel-file/node";
import { file } from "./files.js";
import { jsonLines, test } from "./sockdex.js";

const byId = (a: { id: string }, b: { id: string }) => a.id.localeCompare(b.id);

test("says which types it chose, and a second import replaces the first", async ({ sockdex, daemon }) => {
  const first = await sockdex("import shop -", { input: gzipSync("id;price\n007;1,5\n008;2") });
  expect(first).toMatchObject({ code: 0, stdout: "" });
  expect(first.stderr).toMatch(/id +str +id\n +price +f64\nImported 2 documents/);
  expect(await daemon.call("search.count", { db: "shop" })).toEqual({ count: 2 });

  const second = await sockdex("import shop - --json", { input: "id,price,sold\n008,3.25,2024-01-31" });
  expect(JSON.parse(second.stdout)).toMatchObject({
    created: false,
    imported: 1,
    schema: { fields: [{}, {}, { type: "date" }] },
  });
  expect(jsonLines((await sockdex("export shop")).stdout).sort(byId)).toEqual([
    { id: "007", price: 1.5 },
    { id: "008", price: 3.25, sold: "2024-01-31" },
  ]);
});

test("an id column that repeats loses no rows, unless --id asks for it", async ({ sockdex }) => {
  const input = "id,v\n1,a\n1,b";
  expect((await sockdex("import all -", { input })).stderr).toContain("its values repeat");
  expect(jsonLines((await sockdex("export all")).stdout)).toHaveLength(2);

  await sockdex("import last - --id id", { input });
  expect(jsonLines((await sockdex("export last")).stdout)).toEqual([{ id: "1", v: "b" }]);
  expect(await sockdex("import other - --id sku", { input })).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('"id", "v"'),
  });
  expect((await sockdex("import all - --id v", { input })).stderr).toContain("was made with no id field");
});

test("a column whose name can be no field's is kept all the same", async ({ sockdex }) => {
  const id = "x".repeat(513);
  const { code, stderr } = await sockdex("import odd -", { input: `id,price,price.1,_score\n${id},1,2,a` });
  expect(code).toBe(0);
  expect(stderr).toMatch(/"price.1" is kept, .* clash with "price"\.\n"_score" is kept/);
  expect(jsonLines((await sockdex("export odd")).stdout)).toEqual([{ id, price: 1, "price.1": "2", _score: "a" }]);
});

test("types hold across files, and --schema overrides some of them", async ({ sockdex, daemon }) => {
  const schema = file("schema.json", '{"fields": [{"name": "zip", "type": "str"}, {"name": "ok", "type": "bool"}]}');
  const files = [file("a.csv", "code,zip,ok\n17,75001,yes"), file("b.jsonl", '{"code": "A17"}')];
  expect((await sockdex(["import", "parts", ...files, "--schema", schema])).code).toBe(0);

  expect(await daemon.call("schema.get", { db: "parts" })).toMatchObject({
    fields: [{ type: "text" }, { type: "str" }, { type: "bool" }],
  });
  expect(jsonLines((await sockdex("export parts")).stdout)).toEqual(
    expect.arrayContaining([{ code: "17", zip: "75001", ok: true }, { code: "A17" }]),
  );
  expect((await sockdex("search parts a17 --fields code")).stdout).toBe("A17\n");
});

test("a row that cannot be read leaves no index, and --skip-errors goes on", async ({ sockdex, daemon }) => {
  const path = file("rows.jsonl", '{"id":1}\n{"id":\n{"v":3}\n{"id":4}\n');
  const stopped = await sockdex(["import", "rows", path]);
  expect(stopped.code).toBe(1);
  expect(stopped.stderr).toMatch(/rows\.jsonl:2: .*\nNothing was imported\. --skip-errors/);
  expect(await daemon.call("db.list", {})).toEqual({ databases: [] });

  const skipping = await sockdex(["import", "rows", path, "--skip-errors", "--id", "id", "--json"]);
  expect(skipping.code).toBe(0);
  expect(JSON.parse(skipping.stdout)).toMatchObject({ imported: 2, skipped: 2, errors: [{ line: 2 }, { line: 3 }] });
});

test("when the daemon refuses a row, exactly the rows before it are in", async ({ sockdex, daemon }) => {
  await daemon.call("db.create", { name: "sums", schema: { fields: [{ name: "n", type: "u64" }] } });
  const path = file("n.csv", ["n", ...Array.from({ length: 7000 }, (_, n) => (n === 2500 ? "A17" : n))].join("\n"));

  const { code, stderr } = await sockdex(["import", "sums", path]);
  expect(code).toBe(1);
  expect(stderr).toMatch(/n\.csv:2502: .*A17.*\nImported 2,500 documents: everything before .*n\.csv:2502/);
  expect(await daemon.call("search.aggregate", { db: "sums", aggs: { n: { stats: { field: "n" } } } })).toMatchObject({
    aggregations: { n: { count: 2500, max: 2499 } },
  });
});

test("JSON Lines keep their order and line numbers, whether or not they need rewriting", async ({
  sockdex,
  daemon,
}) => {
  await daemon.call("db.create", { name: "sums", schema: { fields: [{ name: "n", type: "u64" }] } });
  const input = ['{"n":1}', '{ "n": 2.0 }', "", '{"n":"A17"}', '{"n":1e999}', '{"n":3}'].join("\n");

  const { stdout } = await sockdex("import sums - --skip-errors --json", { input });

  const { imported, errors } = JSON.parse(stdout);
  expect(imported).toBe(3);
  expect(errors).toMatchObject([
    { line: 4, message: expect.stringContaining("A17") },
    { line: 5, message: expect.stringContaining("n is Infinity") },
  ]);
  expect((await sockdex("export sums")).stdout).toBe('{"n":1}\n{"n":2}\n{"n":3}\n');
});

test("dates in compact JSON Lines are rewritten for a field of type date", async ({ sockdex, daemon }) => {
  await daemon.call("db.create", { name: "days", schema: { fields: [{ name: "sold", type: "date" }] } });
  await sockdex("import days -", { input: '{"sold":"31/01/2024"}' });
  expect((await sockdex("export days")).stdout).toBe('{"sold":"2024-01-31"}\n');
});

test("a workbook's bare count of days is refused as a date, not read as 1970", async ({ sockdex, daemon }) => {
  await daemon.call("db.create", { name: "days", schema: { fields: [{ name: "sold", type: "date" }] } });
  const input = await writeWorkbook([["sold"], [45322]]).toBuffer();
  expect(await sockdex("import days -", { input })).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/:2: .*45322/),
  });
});

test("JSON Lines out and in again is lossless", async ({ sockdex }) => {
  const lines = [
    '{"id":"a","big":18446744073709551615,"at":"2024-01-31 10:00:00","text":" \\u001b[2J\\u009b=1 ","tags":["x"],"o":{"n":null,"p":1.5}}',
    '{"id":"b","big":1,"text":"","tags":"y","mixed":{"a":1},"secret":"kept","__proto__":"own"}',
    '{"id":"c","mixed":7,"empty":[],"rows":[{"k":1},{"k":"two"}],"grid":[[1,2],[3]],"":"unnamed"}',
  ];
  const schema = file("schema.json", '{"fields": [{"name": "secret", "type": "str", "stored": false}]}');
  expect(await sockdex(["import", "one", "-", "--schema", schema], { input: lines.join("\n") })).toMatchObject({
    code: 0,
  });
  await sockdex("import two -", { input: (await sockdex("export one")).stdout });

  expect((await sockdex("export two")).stdout.trimEnd().split("\n").sort()).toEqual(lines);
});

test("CSV export quotes its cells, and guards those that a spreadsheet would run", async ({ sockdex }) => {
  const document = { "=h": "=1+1", b: " @SUM(A1)", c: -5, d: "-5", e: 'x;=y,"z"', f: [1, 2], g: "\t+x" };
  await sockdex("import cells -", { input: JSON.stringify(document) });

  expect((await sockdex("export cells --format csv")).stdout).toBe(
    `'=h,b,c,d,e,f,g\r\n'=1+1,' @SUM(A1),-5,-5,"x;=y,""z""","[1,2]","'\t+x"\r\n`,
  );
});

test("a piped list of words is a column if the flags or the index know its first line", async ({ sockdex }) => {
  await sockdex("import parts - --id sku", { input: "sku\nA1" });
  await sockdex("import parts -", { input: "sku\nB2" });
  expect((await sockdex("export parts")).stdout).toBe('{"sku":"A1"}\n{"sku":"B2"}\n');
});
