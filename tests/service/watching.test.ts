import { expect } from "vitest";
import { test } from "../support/daemon.js";
import { heldEmbedder, SECRET } from "./held-embedder.js";
import { daemonWith, exchange, openCaller, PATIENTLY, refusal } from "./helpers.js";

const db = "notes";
const entriesOf = (log: string) =>
  log
    .split("\n")
    .slice(0, -1)
    .map((line) => JSON.parse(line));

test("the log is JSON lines, with slow queries and tasks, and with no document, query or secret", async () => {
  const { options, service, field } = await heldEmbedder();
  const daemon = await daemonWith({ ...options, config: { ...options.config, log_level: "debug", slow_query_ms: 0 } });
  const text = "confidential";
  await daemon.call("db.create", {
    name: db,
    schema: { id_field: "id", dynamic: true, fields: [{ name: "text", type: "text" }, field] },
  });
  await daemon.call("doc.add", { db, document: { id: text, text, n: 1 }, refresh: true });
  await refusal(daemon.call("doc.add", { db, document: { id: text, n: text } }));
  await daemon.call("search.query", { db, query: { type: "match", value: text } });
  await exchange(daemon.socket, `{"${text}`);
  const schema = { fields: [{ name: "text", type: "u64" }] };
  expect((await daemon.call("task.wait", await daemon.call("db.reindex", { db, schema }))).error.message).toContain(
    text,
  );
  service.script.push(({ headers }) => ({
    status: 401,
    body: { error: `Wrong key ${headers.authorization} for ${text}` },
  }));
  const failure = await refusal(daemon.call("doc.add", { db, document: { id: "b", text } }));
  await daemon.terminate();

  expect(service.requests[0].headers.authorization).toBe(`Bearer ${SECRET}`);
  expect(failure).toMatchObject({ reason: "EMBEDDER_FAILED", message: expect.not.stringContaining(SECRET) });
  expect(entriesOf(daemon.log()).filter(({ msg }) => msg !== "call")).toMatchObject([
    { msg: "listening", socket: daemon.socket, dir: daemon.dir },
    { msg: "slow query", method: "search.query", db, took_ms: expect.any(Number) },
    { msg: "task failed", kind: "reindex", db, reason: "INVALID_DOCUMENT" },
    { msg: "stopped" },
  ]);
  expect(daemon.log()).not.toMatch(new RegExp(`${text}|${SECRET}`));
});

test("at the debug level, the log has each call's method, index, time and outcome, and nothing else of it", async () => {
  const daemon = await daemonWith({ config: { log_level: "debug" } });
  await daemon.call("db.create", { name: db });
  await daemon.call("db.select", { name: db });
  await refusal(daemon.call("doc.get", { id: "private" }));
  await refusal(daemon.call("search.query", { private: 1 }));
  await daemon.call("server.ping");
  await refusal(daemon.call("private"));
  await daemon.terminate();

  const entry = { level: 20, time: expect.any(Number), msg: "call" };
  const timed = { ...entry, took_ms: expect.any(Number) };
  expect(entriesOf(daemon.log()).filter(({ msg }) => msg === "call")).toEqual([
    { ...timed, method: "db.create", db, outcome: "ok" },
    { ...timed, method: "db.select", db, outcome: "ok" },
    { ...timed, method: "doc.get", db, outcome: "DOCUMENT_NOT_FOUND" },
    { ...timed, method: "search.query", outcome: "INVALID_PARAMS" },
    { ...timed, method: "server.ping", outcome: "ok" },
    { ...entry, outcome: "METHOD_NOT_FOUND" },
  ]);
});

test("log_level and slow_query_ms keep the log quiet", async () => {
  const daemon = await daemonWith({ config: { log_level: "warn", slow_query_ms: 600_000 } });
  await daemon.call("db.create", { name: db });
  await daemon.call("search.query", { db });
  await daemon.terminate();
  expect(daemon.log()).toBe("");
});

test("server.stats counts indexes, documents, connections, and calls and errors by method", async ({ daemon }) => {
  for (const name of ["one", "two"]) {
    await daemon.call("db.create", { name });
    await daemon.call("doc.add_batch", { db: name, documents: [{ n: 1 }, { n: 2 }], refresh: true });
  }
  await refusal(daemon.call("db.create", { name: "one" }));
  await refusal(daemon.call("db.create", { name: 1 }));
  await refusal(daemon.call("no.method"));
  const other = await openCaller(daemon.socket);

  const stats = await other.call("server.stats");

  expect(stats).toMatchObject({ databases: 2, total_docs: 4, connections: { open: 2, total: 2 } });
  expect(stats.methods).toEqual({
    "db.create": { calls: 4, errors: 2, latency_ms: expect.anything() },
    "doc.add_batch": { calls: 2, errors: 0, latency_ms: expect.anything() },
  });
  const { mean, p50, p99, max } = stats.methods["db.create"].latency_ms;
  expect([0 < p50, p50 <= p99, p99 <= max, mean < max]).toEqual([true, true, true, true]);
  expect(stats.memory.rss_bytes).toBeGreaterThan(stats.memory.heap_used_bytes);
  other.close();
  const now = () => daemon.call("server.stats");
  await expect.poll(now, PATIENTLY).toMatchObject({ connections: { open: 1, total: 2 } });
  await expect.poll(async () => (await now()).uptime_secs, PATIENTLY).toBeGreaterThan(stats.uptime_secs);
});
