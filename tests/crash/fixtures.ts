import { cp } from "node:fs/promises";
import { fileURLToPath } from "node:url";
import { expect } from "vitest";
import { allDocuments, type Caller, tempFolder } from "../service/helpers.js";

export async function copyOfFixture(name: string) {
  const dir = await tempFolder();
  await cp(fileURLToPath(new URL(`../fixtures/${name}`, import.meta.url)), dir, { recursive: true });
  return dir;
}

export const url = (id: string) => `https://example.com/${"a".repeat(260)}/${id}`;

/** What the index in format-1-long-values must answer. */
export async function expectWholePages(caller: Caller) {
  const db = "pages";
  const found = async (field: string, value: unknown) =>
    (await caller.call("search.query", { db, query: { type: "term", field, value } })).hits.map(({ id }) => id);

  expect(await allDocuments(caller, db)).toEqual([
    { id: "a", url: url("a"), extra: { n: 2n ** 60n + 1n }, visits: "many" },
    { id: "b", url: url("b"), extra: { n: 2n ** 60n + 2n } },
    { id: "d", url: url("d"), visits: 4 },
  ]);
  for (const id of "abd") expect(await found("url", url(id))).toEqual([id]);
  expect(await found("extra.n", 2n ** 60n + 2n)).toEqual(["b"]);
  expect(await found("visits", 4)).toEqual(["d"]);
  const { aggregations } = await caller.call("search.aggregate", { db, aggs: { urls: { terms: { field: "url" } } } });
  expect(aggregations.urls.buckets).toEqual([..."abd"].map((id) => ({ key: url(id), doc_count: 1 })));
}
