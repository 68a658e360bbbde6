// These read replies as text, since parsing would hide what they look for.
import { expect, test } from "vitest";
import { exchangeText } from "../service/helpers.js";
import { createIndex, engine, type Index, useDaemon } from "./engine.js";

const daemon = useDaemon();

async function send({ db }: Index, method: string, params: string) {
  const [reply] = await exchangeText(
    daemon().socket,
    `{"jsonrpc":"2.0","id":1,"method":"${method}","params":{"db":"${db}",${params}}}\n`,
  );
  expect(reply).not.toContain('"error"');
  return reply;
}

const TEXT = String.raw`{"b":1.10,"7":1,"id":"a","x":0.12345678901234567890123,"e":1E2,"z":-0.0,"s":"\u00e9\/", "o": {"n":[1.0 ,2.50]}}`;

test(`on the ${engine} engine, every way to read a document gives the text that was sent`, async () => {
  const index = await createIndex(daemon(), { id_field: "id" });
  await send(index, "doc.add_batch", `"documents":[${TEXT}]`);
  expect(await send(index, "doc.get", '"id":"a"')).toContain(TEXT);

  await index.call("index.commit");
  expect(await send(index, "search.query", '"highlight":{"fields":["s"]}')).toContain(TEXT);
  expect(await send(index, "doc.scan", '"limit":1')).toContain(TEXT);
  expect(await send(index, "search.aggregate", '"aggs":{"top":{"top_hits":{}}}')).toContain(TEXT);
  expect(await send(index, "search.query", '"fields":["x","b"]')).toContain('{"b":1.10,"x":0.12345678901234567890123}');

  expect(await index.finish("db.reindex")).toMatchObject({ status: "succeeded" });
  expect(await send(index, "doc.get", '"id":"a"')).toContain(TEXT);
});

test("an update keeps the text and the order of the values that it does not touch, and of those that it brings", async () => {
  const index = await createIndex(daemon(), { id_field: "id" });
  await send(index, "doc.add", `"document":${TEXT}`);
  await send(index, "doc.update", '"id":"a","patch":{"7":2.0,"e":null,"o":{"m":0.10},"1":1e0}');
  expect(await send(index, "doc.get", '"id":"a"')).toContain(
    String.raw`{"b":1.10,"7":2.0,"id":"a","x":0.12345678901234567890123,"z":-0.0,"s":"\u00e9\/","o":{"n":[1.0 ,2.50],"m":0.10},"1":1e0}`,
  );
});

test.each([
  [{ size: { w: 2, h: 1 } }, { "size.w": 3 }, { size: { w: 3, h: 1 } }],
  [{ "size.w": 2, "size.h": 1 }, { size: { w: 3 } }, { "size.w": 3, "size.h": 1 }],
  [{ size: { w: 2 }, "size.w": 2 }, { "size.w": 3 }, undefined],
  [{ size: { h: 1 } }, { "size.w": 3 }, { size: { h: 1, w: 3 } }],
])("patching %j with %j leaves one value in size.w", async (document, patch, expected) => {
  const index = await createIndex(daemon(), { id_field: "id" }, [{ id: "a", ...document }]);
  await index.call("doc.update", { id: "a", patch, refresh: true });
  expect(await index.aggregate({ stats: { field: "size.w" } })).toMatchObject({ count: 1, sum: 3 });
  if (expected) expect((await index.call("doc.get", { id: "a" })).doc).toEqual({ id: "a", ...expected });
});

test.each([
  [{ size: { w: 2, h: 1 } }, { "size.w": null }],
  [{ "size.w": 2, "size.h": 1 }, { size: { w: null } }],
  [{ "size.w": 2 }, { size: null }],
])("patching %j with %j removes size.w", async (document, patch) => {
  const index = await createIndex(daemon(), { id_field: "id" }, [{ id: "a", ...document }]);
  await index.call("doc.update", { id: "a", patch, refresh: true });
  expect(await index.matching({ type: "exists", field: "size.w" })).toEqual([]);
});
