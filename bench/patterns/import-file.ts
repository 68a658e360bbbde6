// The whole `sockdex import` command on the dictionary as JSON Lines, against the text suite's load.
import { once } from "node:events";
import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gcide } from "../data/gcide.js";
import type { Dataset } from "../data/workload.js";
import { INDEX as db } from "../peers/peer.js";
import { peer as sockdex } from "../peers/sockdex.js";
import type { PatternRound } from "../results.js";
import { CLI } from "../support/daemon.js";
import { jsonLines } from "../support/lines.js";
import { scratchFolder } from "../support/paths.js";
import { launch, untilQuiet } from "../support/processes.js";
import { secondsTaken } from "../support/timing.js";
import { load, prepareBatches } from "../trial/load.js";
import { clientOf, type PatternOptions, type Server } from "./pattern.js";

/** Fills an empty index in a new daemon, and gives the documents a second. `fill` returns the seconds that it took. */
async function rateOf(dataset: Dataset, fill: (server: Server) => Promise<number>): Promise<number> {
  const folder = scratchFolder();
  const instance = await sockdex.start(folder, {});
  const client = await clientOf(instance);
  try {
    const session = await instance.create(dataset.fields);
    await untilQuiet(Number(instance.pid));
    const seconds = await fill({ instance, session });
    const { count } = await client.call("search.count", { db });
    if (count !== dataset.count) throw new Error(`The index holds ${count} documents, not ${dataset.count}.`);
    return count / seconds;
  } finally {
    await client.close();
    await instance.stop();
    rmSync(folder, { recursive: true });
  }
}

async function runImport(file: string, { instance, session }: Server): Promise<void> {
  const args = [CLI, "import", db, file, "--json", "--socket", String(instance.address)];
  const [code] = await once(launch(process.execPath, args, ["ignore", "ignore", "inherit"]), "exit");
  if (code !== 0) throw new Error(`sockdex import ended with ${code}.`);
  // Both sides end with the same commit.
  await session.finish();
}

export async function* importFile({ scale, rounds }: PatternOptions): AsyncGenerator<PatternRound> {
  const dataset = gcide(scale);
  const file = join(scratchFolder(), "dictionary.jsonl");
  writeFileSync(file, jsonLines([...dataset.rows()]), { flush: true });
  for (let round = 0; round < rounds; round++) {
    const baseline = await rateOf(
      dataset,
      async ({ session }) => (await load(session, prepareBatches(session, dataset))).seconds,
    );
    const value = await rateOf(dataset, (server) => secondsTaken(() => runImport(file, server)));
    yield { import: { value, baseline } };
  }
}
