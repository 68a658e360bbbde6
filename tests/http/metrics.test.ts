import { readdirSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { heldEmbedder } from "../service/held-embedder.js";
import { daemonWith, PATIENTLY, tempFolder } from "../service/helpers.js";
import { httpDaemon, send } from "./support.js";

const get = (url: string, options = {}) => send(url, undefined, { method: "GET", ...options });

async function samplesAt(url: string, options = {}) {
  const lines = (await get(`${url}/_sockdex/metrics`, options)).bytes.toString().split("\n");
  return Object.fromEntries(
    lines.filter((line) => /^\w/.test(line)).map((line) => [line.split(" ")[0], Number(line.split(" ")[1])]),
  );
}

test("metrics count calls, errors and their latency, and follow each index and the budget", async () => {
  const { daemon, url } = await httpDaemon({ no_auth: true }, { limits: { memory_bytes: 200 << 20 } });
  await daemon.call("db.create", { name: "notes" });
  await daemon.call("doc.add_batch", { db: "notes", documents: [{ a: 1 }] });
  await daemon.call("index.commit", { db: "notes" });
  for (const db of ["notes", "notes", "absent"]) await daemon.call("search.count", { db }).catch(() => {});
  const committed = await samplesAt(url);

  expect(committed).toMatchObject({
    'sockdex_calls_total{method="search.count"}': 3,
    'sockdex_call_errors_total{method="search.count",reason="DATABASE_NOT_FOUND"}': 1,
    'sockdex_call_duration_seconds_bucket{method="search.count",le="30"}': 3,
    'sockdex_call_duration_seconds_bucket{method="search.count",le="+Inf"}': 3,
    'sockdex_index_documents{index="notes"}': 1,
    'sockdex_index_size_bytes{index="notes"}': (await daemon.call("db.info", { db: "notes" })).size_bytes,
    'sockdex_index_log_lag_bytes{index="notes"}': 0,
    sockdex_memory_budget_bytes: 200 << 20,
    'sockdex_memory_pool_waiters{pool="work"}': 0,
  });
  const { mean } = (await daemon.call("server.stats")).methods["search.count"].latency_ms;
  expect(committed['sockdex_call_duration_seconds_sum{method="search.count"}'] / ((3 * mean) / 1000)).toBeCloseTo(1, 1);

  // Sent together, so that no pause lets a commit come between them.
  const [, { indexes }] = await Promise.all([
    daemon.call("doc.add_batch", { db: "notes", documents: [{ a: "1".repeat(300) }, { a: 3 }] }),
    daemon.call("server.metrics"),
  ]);
  expect(indexes[0].log_lag).toEqual({ changes: 2, bytes: expect.toSatisfy((bytes) => bytes > 300) });
});

test("a daemon that was held up shows it as event-loop delay", async () => {
  const { daemon, url } = await httpDaemon({ no_auth: true });
  const late = async () => {
    const samples = await samplesAt(url);
    return (
      samples.sockdex_event_loop_delay_seconds_count - samples['sockdex_event_loop_delay_seconds_bucket{le="0.5"}']
    );
  };
  const before = await late();

  process.kill(daemon.pid, "SIGSTOP");
  setTimeout(() => process.kill(daemon.pid, "SIGCONT"), 800);

  await expect.poll(late, PATIENTLY).toBeGreaterThan(before);
});

test("a damaged index is not ready, and has no count of 0", async () => {
  const socketPath = join(await tempFolder(), "http");
  const daemon = await daemonWith({ config: { http: { listen: socketPath } } });
  await daemon.call("db.create", { name: "torn" });
  await daemon.terminate();
  const indexes = join(daemon.dir, "indexes");
  writeFileSync(
    join(
      indexes,
      readdirSync(indexes, { recursive: true }).find((path) => path.endsWith("meta.json")),
    ),
    "{",
  );
  await daemon.restart();

  const samples = await samplesAt("http://any", { socketPath });

  expect(Object.entries(samples).filter(([name]) => name.includes("torn"))).toEqual([
    ['sockdex_index_ready{index="torn"}', 0],
  ]);
});

test("metrics need a key for all indexes, and health needs none and says only whether the daemon is ready", async () => {
  const { daemon, url } = await httpDaemon();
  const statusWith = async (name: string, dbs?: string[]) => {
    const { key } = await daemon.call("key.create", { name, access: "read", dbs });
    return (await get(`${url}/_sockdex/metrics`, { headers: { authorization: `Bearer ${key}` } })).status;
  };
  const health = async () => {
    const { status, json } = await get(`${url}/_sockdex/health`);
    return [status, json()];
  };

  expect([
    (await get(`${url}/_sockdex/metrics`)).status,
    await statusWith("some", ["a"]),
    await statusWith("all"),
  ]).toEqual([401, 403, 200]);
  await expect.poll(health, PATIENTLY).toEqual([200, { ready: true }]);
  expect((await send(`${url}/_sockdex/health`, "")).status).toBe(405);
});

test("a daemon that is stopping is not ready", async () => {
  const { options, field, hold } = await heldEmbedder();
  const { daemon, openConnection } = await httpDaemon(
    { no_auth: true },
    { embedders: { toy: { ...options.config.embedders.toy, api_key_env: undefined } } },
  );
  await daemon.call("db.create", { name: "notes", schema: { dynamic: true, fields: [field] } });
  const { socket, received } = await openConnection();
  const held = hold();
  const body = '{"text": "sea"}';
  socket.write(
    `PUT /notes/_doc/1 HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\nContent-Length: ${body.length}\r\n\r\n${body}`,
  );
  socket.write("GET /_sockdex/health HTTP/1.1\r\nHost: localhost\r\n\r\n");
  const release = await held;

  const exited = daemon.terminate();
  await expect.poll(() => statSync(daemon.socket, { throwIfNoEntry: false }), PATIENTLY).toBeUndefined();
  release();

  expect(await received).toMatch(/^HTTP\/1.1 201.*HTTP\/1.1 503.*\{"ready":false\}$/s);
  expect(await exited).toBe(0);
});
