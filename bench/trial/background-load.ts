// A process that adds documents to a server as fast as it takes them, until told to stop.
// It is apart from the process that searches, so that encoding a batch delays no reply.
import { once } from "node:events";
import { readEntries } from "../data/gcide.js";
import { batchesOf, type Row } from "../data/workload.js";
import { loadPeer, type PeerName } from "../peers/registry.js";
import { forEachConcurrently, secondsTaken } from "../support/timing.js";
import { BATCH_SIZE, BATCHES_IN_FLIGHT } from "./load.js";

const [name, address, scale] = process.argv.slice(2) as [PeerName, string, string];
const session = await (await loadPeer(name)).attach?.(address);
const entries = readEntries(Number(scale));
let documents = 0;
let stopping = false;

function* rows(): Generator<Row> {
  for (let i = 0; !stopping; i++) yield entries[i % entries.length] as Row;
}

void Promise.race([once(process, "message"), once(process, "disconnect")]).then(() => {
  stopping = true;
});
process.send?.("started");
const seconds = await secondsTaken(() =>
  forEachConcurrently(batchesOf(rows(), BATCH_SIZE), BATCHES_IN_FLIGHT, async (batch) => {
    await session?.add(batch);
    documents += batch.length;
  }),
);
process.send?.(documents / seconds, () => process.exit());
