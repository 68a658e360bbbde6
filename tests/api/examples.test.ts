// Plays the example of every method in openrpc.json against a live daemon.
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { afterAll, beforeAll, expect, test } from "vitest";
import { exampleDocuments } from "../../schemas/methods/doc.js";
import { methods } from "../../schemas/methods/index.js";
import { EXAMPLE_TASK_ID } from "../../schemas/methods/method.js";
import { exampleSchema } from "../../schemas/methods/schema.js";
import { startDaemon, type TestDaemon } from "../support/daemon.js";

const document = JSON.parse(readFileSync(new URL("../../openrpc.json", import.meta.url), "utf8"));

/** These differ from run to run, so only their type is compared. */
const VARYING = new Set([
  "task_id",
  "created_at",
  "finished_at",
  "size_bytes",
  "took_ms",
  "uptime_secs",
  "version",
  "pit",
]);
/** An example shows only the start of these. */
const ABRIDGED = {
  "snapshot.export": ["data"],
  "rpc.discover": ["info", "methods", "components"],
  "server.metrics": ["methods", "indexes", "memory", "event_loop_delay", "cpu_seconds"],
  "server.stats": ["memory", "limits", "methods"],
};

function likeness(value: unknown, key = ""): unknown {
  if (VARYING.has(key)) return expect.any(Object(value).constructor);
  if (key === "key" && String(value).startsWith("sdx_")) return expect.stringMatching(/^sdx_[0-9a-f]{64}$/);
  if (key === "cursor" && value !== null) return expect.stringMatching(/^[0-9a-f]{32}$/);
  if (key === "score") return expect.closeTo(value as number, 5);
  if (Array.isArray(value)) return value.map((item) => likeness(item));
  if (typeof value !== "object" || value === null) return value;
  return Object.fromEntries(Object.entries(value).map(([key, inner]) => [key, likeness(inner, key)]));
}

const embedder = createServer((request, response) => {
  request.resume().on("end", () => response.end(JSON.stringify({ embeddings: [[0.5, -0.25, 0.75]] })));
});
beforeAll(() => once(embedder.listen(0, "127.0.0.1"), "listening"));
afterAll(() => void embedder.close());

/** Sets up what the examples speak of, and gives the id of the task that made the snapshot. */
async function furnish({ call }: TestDaemon, method: string) {
  await call("db.create", { name: "books", schema: exampleSchema });
  await call("doc.add_batch", { db: "books", documents: exampleDocuments, refresh: true });
  if (method.startsWith("vector.")) {
    await call("db.create", { name: "passages", schema: { fields: [{ name: "embedding", type: "vector", dim: 3 }] } });
  }
  if (method.startsWith("key.")) await call("key.create", { name: "loader", access: "write" });
  if (!/^(snapshot|task)\./.test(method)) return undefined;
  return (await call("task.wait", await call("snapshot.create", { db: "books", name: "monday" }))).task_id;
}

test.each(document.methods)("the example of $name gives its result", async ({ name, examples: [example] }) => {
  const url = `http://127.0.0.1:${(embedder.address() as AddressInfo).port}`;
  const daemon = await startDaemon(
    name === "embed.text" ? { config: { embedders: { notes: { type: "http", url } } } } : {},
  );
  try {
    const taskId = await furnish(daemon, name);
    const params = example.params.map(({ name, value }) => [name, value === EXAMPLE_TASK_ID ? taskId : value]);
    const result = await daemon.call(name, Object.fromEntries(params));

    expect(methods[name].result.safeParse(result).error).toBeUndefined();
    const abridged = Object.fromEntries((ABRIDGED[name] ?? []).map((key) => [key, expect.anything()]));
    expect(result).toEqual({ ...(likeness(example.result.value) as object), ...abridged });
    if (Object.keys(result).join() === "task_id")
      expect(await daemon.call("task.wait", result)).toMatchObject({ status: "succeeded" });
  } finally {
    await daemon.stop();
  }
});
