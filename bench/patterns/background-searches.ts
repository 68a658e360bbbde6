// A process that keeps all of the daemon's search threads busy, and reports its searches' median time.
import { availableParallelism } from "node:os";
import { runUntilStopped } from "../support/background.js";
import { ConnectionPool } from "../support/connection-pool.js";
import { median } from "../support/statistics.js";
import { forEachConcurrently, secondsTaken } from "../support/timing.js";
import { slowSearch } from "./slow-search.js";

/** More than the daemon has search threads, so that a search is always waiting for one. */
const CONNECTIONS = 4 * availableParallelism();

const pool = await ConnectionPool.open(String(process.argv[2]), CONNECTIONS);

await runUntilStopped([slowSearch], async (searches) => {
  const times: number[] = [];
  await forEachConcurrently(searches, CONNECTIONS, async (search) => {
    times.push(1000 * (await secondsTaken(() => pool.use(search))));
  });
  return median(times);
});
