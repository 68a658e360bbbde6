// The two search boxes, each at its defaults, over one set of names.
import { Agent, request } from "node:http";
import { json } from "node:stream/consumers";
import { peer as meilisearch } from "../peers/meilisearch.js";
import { INDEX } from "../peers/peer.js";
import { startDaemon } from "../support/daemon.js";
import { scratchFolder } from "../support/paths.js";
import { untilQuiet } from "../support/processes.js";

export interface Box {
  version: string;
  /** Asks for a page of hits, and gives the name of the first. */
  first(text: string): Promise<string | undefined>;
  stop(): Promise<void>;
}

const PAGE = 10;
const BATCH = 10_000;

function batchesOf(names: string[]): { name: string }[][] {
  const starts = Array.from({ length: Math.ceil(names.length / BATCH) }, (_, at) => at * BATCH);
  return starts.map((start) => names.slice(start, start + BATCH).map((name) => ({ name })));
}

export async function sockdexBox(names: string[]): Promise<Box> {
  const { child, client, stop } = await startDaemon(scratchFolder());
  const index = await client.createIndex(INDEX, { fields: [{ name: "name", type: "text" }] });
  for (const batch of batchesOf(names)) await index.addBatch(batch);
  await index.commit();
  await untilQuiet(child.pid);
  return {
    version: (await client.call("server.ping")).version,
    async first(value) {
      const { hits } = await index.search({ query: { type: "search_box", value }, limit: PAGE });
      return hits[0]?.doc.name ?? undefined;
    },
    stop,
  };
}

/** Node's `fetch` would add a few tenths of a millisecond to each search. */
function post(url: string, agent: Agent, body: object): Promise<unknown> {
  return new Promise((resolve, reject) => {
    const options = { method: "POST", agent, headers: { "content-type": "application/json" } };
    request(url, options, (response) => resolve(json(response)))
      .on("error", reject)
      .end(JSON.stringify(body));
  });
}

export async function meilisearchBox(names: string[]): Promise<Box> {
  await meilisearch.install?.();
  const instance = await meilisearch.start(scratchFolder(), {});
  const session = await instance.create({ name: "text" });
  for (const batch of batchesOf(names)) await session.prepareBatch(batch)();
  await session.finish();
  const agent = new Agent({ keepAlive: true });
  return {
    version: instance.version,
    async first(q) {
      const reply = await post(`${instance.address}/indexes/${INDEX}/search`, agent, { q, limit: PAGE });
      return (reply as { hits: { name: string }[] }).hits[0]?.name;
    },
    async stop() {
      agent.destroy();
      await instance.stop();
    },
  };
}
