// The daemon as a service: many indexes, clients that misbehave, and many small durable writes.
import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import type { Client } from "../../client/index.js";
import type { WireError } from "../../schemas/errors.js";
import type { Check } from "../results.js";
import { ConnectionPool } from "../support/connection-pool.js";
import { type Daemon, startDaemon } from "../support/daemon.js";
import { openSocket } from "../support/lines.js";
import { scratchFolder } from "../support/paths.js";
import { ageMs, untilQuiet, usageOf } from "../support/processes.js";
import { median } from "../support/statistics.js";
import { callsPerSecond, forEachConcurrently, timeCalls } from "../support/timing.js";

const INDEXES = 300;
const LINE_MB = 600;
const WRITERS = 32;
const db = "notes";
const document = { text: "The tide turns twice a day. ".repeat(20) };

function atMost(what: string, value: number, limit: number, unit: string): Check {
  return { what, values: [value], unit, bound: "at most", limit };
}

async function createNotes(client: Client, name: string, count: number): Promise<void> {
  await client.call("db.create", { name, schema: { fields: [{ name: "text", type: "text" }] } });
  await client.call("doc.add_batch", { documents: Array(count).fill(document), refresh: true, db: name });
}

async function withDaemon(folder: string, work: (daemon: Daemon) => Promise<Check[]>): Promise<Check[]> {
  const daemon = await startDaemon(folder);
  return work(daemon).finally(daemon.stop);
}

async function manyIndexes(): Promise<Check[]> {
  const folder = scratchFolder();
  await withDaemon(folder, async ({ client }) => {
    await forEachConcurrently(Array(INDEXES).keys(), 4, (i) => createNotes(client, `${db}-${i}`, 10));
    return [];
  });
  return withDaemon(folder, async ({ client, child }) => {
    const { count } = await client.call("search.count", { db: `${db}-${INDEXES - 1}` });
    const answeredMs = ageMs(child.pid);
    if (count !== 10) throw new Error(`After a restart, an index holds ${count} documents, not 10.`);
    await untilQuiet(child.pid);
    const { residentMb, threads } = usageOf(child.pid);
    return [
      atMost(`${INDEXES} indexes: from start to the first search's reply`, answeredMs, 500, "ms"),
      atMost(`${INDEXES} indexes: idle memory`, residentMb, 100, "MB"),
      atMost(`${INDEXES} indexes: idle threads`, threads, 100, ""),
    ];
  });
}

async function longLine({ socket: path, child }: Daemon): Promise<Check[]> {
  const socket = await openSocket(path);
  const megabyte = Buffer.alloc(1e6, "x");
  for (let sent = 0; sent < LINE_MB; sent++) {
    const hasRoom = socket.write(megabyte);
    if (!hasRoom) await once(socket, "drain");
  }
  socket.end("\n");
  const { error } = JSON.parse(Buffer.concat(await socket.toArray()).toString()) as { error?: WireError };
  if (error?.data.reason !== "LIMIT_EXCEEDED") throw new Error("The long line did not get LIMIT_EXCEEDED.");
  return [atMost(`A line of ${LINE_MB} MB: peak memory`, usageOf(child.pid).peakMb, 500, "MB")];
}

async function clientThatNeverReads({ socket: path, child, client }: Daemon, seconds: number): Promise<Check[]> {
  await createNotes(client, db, 1000);
  const socket = (await openSocket(path)).pause();
  const call = { jsonrpc: "2.0", id: 1, method: "search.query", params: { limit: 1000, db } };
  const calls = `${JSON.stringify(call)}\n`.repeat(1000);
  const deadline = Date.now() + seconds * 1000;
  while (Date.now() < deadline) {
    if (!socket.writableNeedDrain) socket.write(calls);
    await sleep(1);
  }
  await client.call("search.count", { db }, { timeout: 5000 });
  const { peakMb } = usageOf(child.pid);
  socket.destroy();
  return [atMost("A client that asks for 600 kB replies and never reads: peak memory", peakMb, 500, "MB")];
}

async function groupCommit({ socket, client }: Daemon, seconds: number, rounds: number): Promise<Check[]> {
  await createNotes(client, db, 1);
  const pool = await ConnectionPool.open(socket, WRITERS);
  const addOne = (): Promise<unknown> => pool.use((writer) => writer.call("doc.add", { document, db }));
  const rateWith = async (inFlight: number): Promise<number> =>
    callsPerSecond(await timeCalls([document], { seconds, inFlight }, addOne));
  // A warm-up.
  await rateWith(WRITERS);
  const rates: { one: number; many: number }[] = [];
  for (let round = 0; round < rounds; round++) rates.push({ one: await rateWith(1), many: await rateWith(WRITERS) });
  await pool.close();
  const typical = (clients: "one" | "many"): string =>
    Math.round(Number(median(rates.map((rate) => rate[clients])))).toLocaleString("en");
  const what = `Single durable adds, ${WRITERS} clients against one (${typical("many")} and ${typical("one")} a second)`;
  return [{ what, values: rates.map(({ one, many }) => many / one), unit: "×", bound: "at least", limit: 5 }];
}

export async function checkService(seconds: number, rounds: number): Promise<Check[]> {
  return [
    ...(await manyIndexes()),
    ...(await withDaemon(scratchFolder(), longLine)),
    ...(await withDaemon(scratchFolder(), (daemon) => clientThatNeverReads(daemon, seconds))),
    ...(await withDaemon(scratchFolder(), (daemon) => groupCommit(daemon, seconds / 2, rounds))),
  ];
}
