// Single writes that go to many indexes in rotation, against as many to one index.
import { type Entry, readEntries } from "../data/gcide.js";
import type { PatternRound } from "../results.js";
import { ConnectionPool } from "../support/connection-pool.js";
import { type Daemon, startDaemon } from "../support/daemon.js";
import { scratchFolder } from "../support/paths.js";
import { untilQuiet, usageOf } from "../support/processes.js";
import { callsPerSecond, timeCalls } from "../support/timing.js";
import { CONCURRENCY } from "../trial/queries.js";
import { cycle, type PatternOptions } from "./pattern.js";

export const SPREAD_INDEXES = 50;
const FIRST_DOCUMENTS = 100;

async function measure({ client, socket, child }: Daemon, entries: Entry[], seconds: number): Promise<PatternRound> {
  const nextEntry = cycle(entries);
  const many = Array.from({ length: SPREAD_INDEXES }, (_, i) => `tenant-${i}`);
  const one = many.map(() => "shared");
  const fields = [
    { name: "word", type: "text" },
    { name: "body", type: "text" },
    { name: "length", type: "u64" },
  ] as const;
  for (const db of new Set([...many, ...one])) {
    await client.call("db.create", { name: db, schema: { fields: [...fields] } });
    const documents = Array.from({ length: FIRST_DOCUMENTS }, nextEntry);
    await client.call("doc.add_batch", { documents, refresh: true, db });
  }

  const pool = await ConnectionPool.open(socket, CONCURRENCY);
  const add = (db: string): Promise<unknown> =>
    pool.use((writer) => writer.call("doc.add", { document: nextEntry(), db }));
  // The mean, since a median would hide the writes that wait for a writer to open or commit.
  const meanMs = async (indexes: string[], inFlight: number): Promise<number> => {
    await untilQuiet(child.pid);
    await timeCalls(indexes, { seconds: seconds / 4, inFlight }, add);
    return 1000 / callsPerSecond(await timeCalls(indexes, { seconds, inFlight }, add));
  };
  // The one index goes first, so that the many indexes' commits and merges do not fall into its time.
  const baselineConcurrent = await meanMs(one, CONCURRENCY);
  const baselineSerial = await meanMs(one, 1);
  const spreadSerial = { value: await meanMs(many, 1), baseline: baselineSerial };
  const spreadConcurrent = { value: await meanMs(many, CONCURRENCY), baseline: baselineConcurrent };
  await pool.close();

  const { limits } = await client.call("server.stats");
  const spreadMemory = { value: usageOf(child.pid).peakMb, baseline: Number(limits.memory_bytes) / 1e6 };
  return { spreadSerial, spreadConcurrent, spreadMemory };
}

/** Each round has a new daemon, so that its peak memory is that round's. */
export async function* spreadWrites({ scale, seconds, rounds }: PatternOptions): AsyncGenerator<PatternRound> {
  const entries = readEntries(scale);
  for (let round = 0; round < rounds; round++) {
    const daemon = await startDaemon(scratchFolder());
    yield await measure(daemon, entries, seconds).finally(daemon.stop);
  }
}
