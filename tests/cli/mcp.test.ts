import { readFileSync } from "node:fs";
import { Client } from "@modelcontextprotocol/client";
import { StdioClientTransport } from "@modelcontextprotocol/client/stdio";
import { parse } from "csv-parse/sync";
import { expect, onTestFinished } from "vitest";
import { range } from "../service/helpers.js";
import { startService } from "../vectors/service.js";
import { BOOKS, MAIN, test } from "./sockdex.js";

const ROWS = parse(readFileSync(BOOKS), { columns: true });

async function assistant(socket: string, ...flags: string[]) {
  const client = new Client({ name: "test", version: "1" });
  await client.connect(
    new StdioClientTransport({ command: process.execPath, args: [MAIN, "mcp", "--socket", socket, ...flags] }),
  );
  onTestFinished(() => client.close());
  /** Gives the reply's texts. */
  const texts = async (name: string, args = {}) => {
    const { content, isError } = await client.callTool({ name, arguments: args });
    if (isError) throw new Error(content[0].text);
    return content.map(({ text }) => text);
  };
  return { client, texts, use: async (name: string, args = {}) => JSON.parse((await texts(name, args))[0]) };
}

test("an assistant can list, describe, search, aggregate and get", async ({ daemon, sockdex }) => {
  await sockdex(["import", "books", BOOKS]);
  const { use } = await assistant(daemon.socket);
  const years = ROWS.map(({ year }) => Number(year));
  const adventures = ROWS.filter(({ genre, year }) => genre === "adventure" && year < 1890);
  const filter = "genre:adventure year:<1890";

  expect(await use("list_indexes")).toEqual({ indexes: [{ db: "books", documents: ROWS.length }], aliases: [] });
  const described = await use("describe_index", { db: "books" });
  expect(described).toMatchObject({ documents: ROWS.length, id_field: "id", examples: [{ id: "1" }, { id: "2" }] });
  expect(described.fields).toEqual(
    expect.arrayContaining([
      expect.objectContaining({ name: "year", min: Math.min(...years), max: Math.max(...years) }),
      expect.objectContaining({ name: "genre", commonest: expect.arrayContaining(["adventure"]) }),
    ]),
  );
  expect((await use("search", { db: "books", text: "white whael", limit: 1, fields: ["author"] })).hits).toEqual([
    { id: "1", doc: { author: "Herman Melville" } },
  ]);
  // "while" is one edit away, and the file has it too.
  expect((await use("search", { db: "books", text: "whale", sort: [{ field: "year" }] })).total_hits).toBe(3);
  expect(
    await use("search", { db: "books", filter, sort: [{ field: "year" }], facets: [{ field: "genre" }] }),
  ).toMatchObject({
    hits: adventures.toSorted((a, b) => a.year - b.year).map(({ id }) => ({ id })),
    facets: { genre: [{ value: "adventure", count: adventures.length }] },
  });
  expect(
    await use("aggregate", {
      db: "books",
      filter,
      query: { type: "exists", field: "pages" },
      aggs: { pages: { sum: { field: "pages" } } },
    }),
  ).toEqual({
    total_hits: adventures.length,
    aggregations: { pages: { value: adventures.reduce((sum, { pages }) => sum + Number(pages), 0) } },
  });
  expect(await use("get", { db: "books", id: 2, fields: ["title"] })).toEqual({
    id: "2",
    version: 1,
    doc: { title: "Pride and Prejudice" },
  });

  await expect(use("search", { db: "books", filter: "yaer:1" })).rejects.toThrow(/Did you mean "year"/);
  await expect(use("search", { db: "books", txt: "whale" })).rejects.toThrow(/txt/);
  await expect(use("search", { db: "books", text: "sea", by: "meaning" })).rejects.toThrow(/no embeddings/);
  await expect(use("get", { db: "books", id: "none" })).rejects.toThrow(/DOCUMENT_NOT_FOUND/);
});

test("it can write only with --write, and its list of tools is short", async ({ daemon }) => {
  const [reader, writer] = await Promise.all([assistant(daemon.socket), assistant(daemon.socket, "--write")]);
  const [{ tools: reading }, { tools: all }] = await Promise.all([
    reader.client.listTools(),
    writer.client.listTools(),
  ]);

  expect(reading.map(({ name }) => name)).toEqual(["list_indexes", "describe_index", "search", "aggregate", "get"]);
  expect(all.filter(({ annotations }) => annotations.readOnlyHint)).toEqual(reading);
  expect(all.length).toBeLessThanOrEqual(10);
  expect(JSON.stringify(all).length).toBeLessThan(12_000);
  expect(reading[2].inputSchema.properties.query.description).toContain("term(field, value)");
  await expect(reader.use("create_index", { db: "notes" })).rejects.toThrow(/create_index/);

  const { use } = writer;
  await use("create_index", { db: "notes", id_field: "id", fields: [{ name: "n", type: "u64" }] });
  expect(
    await use("add_documents", { db: "notes", documents: [{ id: "a", n: "18446744073709551615" }, { id: "b" }] }),
  ).toEqual({ added: 2 });
  expect(await use("update_document", { db: "notes", id: "a", patch: { text: "tide" } })).toEqual({ version: 2 });
  expect([
    await use("delete_document", { db: "notes", id: "b" }),
    await use("delete_document", { db: "notes", id: "b" }),
  ]).toEqual([{ deleted: true }, { deleted: false }]);
  expect((await reader.use("search", { db: "notes" })).hits).toEqual([
    { id: "a", doc: { id: "a", n: "18446744073709551615", text: "tide" } },
  ]);
});

test("a reply stays small and exact, and says where it was cut", async ({ daemon }) => {
  const documents = range(300).map((n) => ({
    id: `d${n}`,
    big: 2n ** 60n + BigInt(n),
    text: "tide ".repeat(n === 0 ? 20_000 : 500),
  }));
  await daemon.call("db.create", { name: "long", schema: { id_field: "id" } });
  await daemon.call("doc.add_batch", { db: "long", documents, refresh: true });
  const { texts } = await assistant(daemon.socket);

  const [page, note] = await texts("search", { db: "long", limit: 30 });
  expect([JSON.parse(page).hits.length, note]).toEqual([30, expect.stringContaining("was cut")]);
  expect(page).toContain('"big":1152921504606846977,');
  const [groups] = await texts("aggregate", {
    db: "long",
    aggs: { ids: { terms: { field: "id", size: 300 }, aggs: { s: { extended_stats: { field: "big" } } } } },
  });
  expect(JSON.parse(groups).aggregations.ids.buckets.at(-1)).toMatch(/more items/);
  const others = await Promise.all([texts("get", { db: "long", id: "d0" }), texts("describe_index", { db: "long" })]);
  for (const text of [page, groups, ...others.flat()]) expect(text.length).toBeLessThanOrEqual(16_000);
});

test("it outlives the daemon, searches by meaning, and ends with its input", async ({ daemon, sockdex }) => {
  await daemon.terminate();
  const { use } = await assistant(daemon.socket);
  await expect(use("list_indexes")).rejects.toThrow(/sockdex serve/);

  await daemon.restart({
    config: { embedders: { toy: { type: "http", url: `${(await startService()).url}/embed` } } },
  });
  await sockdex("import notes - --embed toy", { input: "id,body\na,bread\nb,overseas\n" });
  for (const by of ["meaning", "both"])
    expect((await use("search", { db: "notes", text: "sea", by })).hits[0].id).toBe("b");
  expect(await sockdex("mcp", { input: "" })).toEqual({ code: 0, stdout: "", stderr: "" });
});
