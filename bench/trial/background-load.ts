// A process that adds documents to a server as fast as it takes them, and reports how many a second.
import { gcide } from "../data/gcide.js";
import { loadPeer, type PeerName } from "../peers/registry.js";
import { runUntilStopped } from "../support/background.js";
import { forEachConcurrently, secondsTaken } from "../support/timing.js";
import { BATCHES_IN_FLIGHT, prepareBatches } from "./load.js";

const [name, address, scale] = process.argv.slice(2) as [PeerName, string, string];
const session = await (await loadPeer(name)).attach?.(address);
if (!session) throw new Error(`${name} takes no second client.`);

await runUntilStopped(prepareBatches(session, gcide(Number(scale))), async (batches) => {
  let documents = 0;
  const seconds = await secondsTaken(() =>
    forEachConcurrently(batches, BATCHES_IN_FLIGHT, async ({ add, size }) => {
      await add();
      documents += size;
    }),
  );
  return documents / seconds;
});
