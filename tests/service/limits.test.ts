import { once } from "node:events";
import { readFile } from "node:fs/promises";
import { totalmem } from "node:os";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { Limits } from "../../server/settings/limits.js";
import { startDaemon, type TestDaemon } from "../support/daemon.js";
import { daemonWith, exchange, lines, openCaller, openSocket, PATIENTLY, range, refusal, request } from "./helpers.js";

const MIB = 2 ** 20;
const db = "notes";
const fields = [
  { name: "text", type: "text" },
  { name: "n", type: "u64" },
];

const DEFAULTS = {
  max_message_bytes: 64 * MIB,
  max_document_bytes: 16 * MIB,
  max_batch_calls: 1000,
  max_bulk_operations: 100_000,
  max_nesting_depth: 100,
  max_query_clauses: 4096,
  max_terms_values: 65_536,
  max_result_window: 10_000,
  max_buckets: 65_536,
  max_fields: 1000,
};
const CHANGED: typeof DEFAULTS = {
  max_message_bytes: 5000,
  max_document_bytes: 300,
  max_batch_calls: 3,
  max_bulk_operations: 7,
  max_nesting_depth: 12,
  max_query_clauses: 8,
  max_terms_values: 20,
  max_result_window: 30,
  max_buckets: 40,
  max_fields: 5,
};

const search = (params: object) => request(1, "search.query", { db, ...params });
const nested = (depth: number): object => (depth === 1 ? {} : { a: nested(depth - 1) });
const padded = (value: (padding: string) => object, bytes: number) =>
  value("x".repeat(bytes - JSON.stringify(value("")).length));

/** For each limit, messages of exactly a given size by that limit's measure. */
const MESSAGES: [keyof typeof DEFAULTS, string, (size: number) => object | string][] = [
  ["max_message_bytes", "a line", (size) => JSON.stringify(request(1, "server.ping")).padEnd(size)],
  ["max_document_bytes", "a document", (size) => request(1, "doc.add", [padded((pad) => ({ pad }), size), null, db])],
  ["max_batch_calls", "a batch", (size) => range(size).map((id) => request(`",[${id}\\`, "server.ping"))],
  [
    "max_bulk_operations",
    "a bulk",
    (size) => request(1, "doc.bulk", { db, operations: range(size).map((id) => ({ op: "delete", id })) }),
  ],
  ["max_result_window", "ids", (size) => request(1, "doc.get_many", { db, ids: range(size) })],
  ["max_nesting_depth", "JSON", (size) => request(1, "doc.add", { db, document: nested(size - 2) })],
  [
    "max_nesting_depth",
    "brackets",
    (size) => search({ query: { type: "query_string", value: `${"(".repeat(size)}tide${")".repeat(size)}` } }),
  ],
  [
    "max_query_clauses",
    "a boolean query",
    (size) =>
      search({ query: { type: "boolean", should: range(size).map((value) => ({ type: "term", field: "n", value })) } }),
  ],
  [
    "max_terms_values",
    "a terms query",
    (size) => search({ query: { type: "terms", field: "n", values: range(size) } }),
  ],
  ["max_result_window", "a page", (size) => search({ offset: size - 5, limit: 5 })],
  [
    "max_buckets",
    "a histogram",
    (size) =>
      search({ aggs: { all: { histogram: { field: "n", interval: 1, extended_bounds: { min: 1, max: size } } } } }),
  ],
  [
    "max_fields",
    "a schema",
    (size) => request(1, "db.create", ["wide", { fields: range(size).map((n) => ({ name: `f${n}`, type: "u64" })) }]),
  ],
];

describe.each([
  ["by default", DEFAULTS, undefined],
  ["from the config file", CHANGED, { limits: CHANGED }],
])("%s", (_, limits, config) => {
  let daemon: TestDaemon;
  beforeAll(async () => {
    daemon = await startDaemon({ config });
    await daemon.call("db.create", { name: db, schema: { fields } });
    await daemon.call("doc.add", { db, document: { text: "tide", n: 1 }, refresh: true });
  });
  afterAll(() => daemon.stop());

  const replyTo = async (message: object | string) => {
    const line = typeof message === "string" ? message : JSON.stringify(message);
    const replies = await exchange(daemon.socket, `${line}\n${lines(request("after", "server.ping"))}`);
    expect(replies).toHaveLength(2);
    return replies.find(({ id }) => id !== "after");
  };

  test.each(MESSAGES)("%s refuses %s one past it, and takes one at it", async (name, _, message) => {
    const { id, error } = await replyTo(message(limits[name] + 1));
    expect(error).toMatchObject({ data: { reason: "LIMIT_EXCEEDED" }, message: expect.stringContaining(name) });
    expect(error.message).toContain(String(limits[name]));
    expect(id).toBe(name === "max_message_bytes" || name === "max_batch_calls" ? null : 1);

    expect([await replyTo(message(limits[name]))].flat().filter(({ error }) => error)).toEqual([]);
  });

  test("server.stats reports the limits", async () => {
    const others = { max_connections: 1024, search_timeout_ms: 30_000, cursor_idle_ms: 300_000 };
    expect((await daemon.call("server.stats")).limits).toMatchObject({ ...limits, ...others });
  });
});

const past = (name: string) => ({ reason: "LIMIT_EXCEEDED", message: expect.stringContaining(name) });

test("a line that is too long is refused before it ends", async () => {
  const daemon = await daemonWith({ config: { limits: CHANGED } });
  const socket = await openSocket(daemon.socket);
  socket.write("x".repeat(5001));
  expect(JSON.parse((await once(socket, "data")).join())).toMatchObject({ id: null, error: { code: -32016 } });
});

test("a document cannot grow past a limit by an update or by detected fields", async () => {
  const daemon = await daemonWith({ config: { limits: CHANGED } });
  await daemon.call("db.create", { name: db });
  const document = { a: "x".repeat(200) };
  const { id } = await daemon.call("doc.add", { db, document });

  const update = daemon.call("doc.update", { db, id, patch: { b: "x".repeat(200) } });
  expect(await refusal(update)).toMatchObject(past("max_document_bytes"));
  const add = daemon.call("doc.add", { db, document: { b: 1, c: 1, d: 1, e: 1, f: 1 } });
  expect(await refusal(add)).toMatchObject(past("max_fields"));
  expect((await daemon.call("doc.get", { db, id })).doc).toEqual(document);
  expect((await daemon.call("schema.get", { db })).fields).toHaveLength(1);
});

test("max_reply_bytes refuses a large page, and a batch's searches but never its writes", async () => {
  const daemon = await daemonWith({ config: { limits: { max_reply_bytes: 10_000 } } });
  await daemon.call("db.create", { name: db, schema: { fields } });
  await daemon.call("doc.add_batch", { db, documents: Array(20).fill({ text: "x".repeat(1000) }), refresh: true });
  expect(await refusal(daemon.call("search.query", { db, limit: 20 }))).toMatchObject(past("max_reply_bytes"));

  const batch = [search({ limit: 6 }), search({ limit: 6 }), request(2, "doc.add", { db, document: {} })];
  const [replies] = await exchange(daemon.socket, lines(batch));
  expect(replies.flatMap(({ error }) => error?.message ?? [])).toEqual([expect.stringContaining("max_reply_bytes")]);
  expect(replies[2].result.success).toBe(true);
});

test("max_connections refuses one more, until one leaves", async () => {
  const daemon = await daemonWith({ config: { limits: { max_connections: 2 } } });
  await daemon.call("server.ping");
  await expect.poll(async () => (await daemon.call("server.stats")).connections.open, PATIENTLY).toBe(1);
  const second = await openCaller(daemon.socket);
  await second.call("server.ping");
  const third = async () => (await exchange(daemon.socket, lines(request(1, "server.ping"))))[0];

  expect(await third()).toMatchObject({ id: null, error: { message: expect.stringContaining("max_connections") } });
  second.close();
  await expect.poll(third, PATIENTLY).toMatchObject({ result: { status: "ok" } });
});

test("max_cursors bounds the open scans, and an idle one expires", async () => {
  const daemon = await daemonWith({ config: { limits: { max_cursors: 1, cursor_idle_ms: 1500 } } });
  await daemon.call("db.create", { name: db });
  await daemon.call("doc.add_batch", { db, documents: [{ n: 1 }, { n: 2 }], refresh: true });
  const scan = () => daemon.call("doc.scan", { db, limit: 1 });
  const { cursor } = await scan();

  expect(await refusal(scan())).toMatchObject(past("max_cursors"));
  await expect.poll(scan, PATIENTLY).toHaveProperty("cursor");
  expect(await refusal(daemon.call("doc.scan", { db, cursor }))).toMatchObject({ reason: "CURSOR_EXPIRED" });
});

test("a regex past the engine's size is refused", async () => {
  const daemon = await daemonWith();
  await daemon.call("db.create", { name: db, schema: { fields } });
  const query = { type: "regex", field: "text", value: "[ab]*a[ab]{24}" };
  expect(await refusal(daemon.call("search.query", { db, query }))).toMatchObject(past("size limit"));
});

test("the manual lists every limit with its default", async () => {
  const page = await readFile(new URL("../../docs/operations.md", import.meta.url), "utf8");
  const rows = [...page.matchAll(/^\| `(\w+)` \| ([\d,]+)( MiB)? \|/gm)];
  const listed = rows.map(([, name, figure, unit]) => [name, Number(figure.replaceAll(",", "")) * (unit ? MIB : 1)]);
  const defaults = Object.fromEntries(listed);
  const available = Math.min(totalmem(), process.constrainedMemory() || Number.POSITIVE_INFINITY);
  defaults.memory_bytes = Math.min(defaults.memory_bytes, Math.floor(available / 4));
  expect(defaults).toEqual(Limits.parse({}));
});
