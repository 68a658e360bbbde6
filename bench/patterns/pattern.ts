// What the patterns of use have in common.
import { type Client, connect } from "../../client/index.js";
import { gcide } from "../data/gcide.js";
import { logs } from "../data/logs.js";
import { batchesOf } from "../data/workload.js";
import type { Instance, Session } from "../peers/peer.js";
import { loadPeer, type PeerName } from "../peers/registry.js";
import type { PatternRound } from "../results.js";
import type { Daemon } from "../support/daemon.js";
import { scratchFolder } from "../support/paths.js";
import { untilSettled } from "../support/processes.js";
import { latencyOf, timeCalls } from "../support/timing.js";
import { load, prepareBatches } from "../trial/load.js";

export interface PatternOptions {
  /** The share of the dictionary that an index holds. */
  scale: number;
  seconds: number;
  rounds: number;
  withOpenSearch: boolean;
}

/** Yields each round as it ends. */
export type Pattern = (options: PatternOptions) => AsyncGenerator<PatternRound>;

export interface Server {
  instance: Instance;
  session: Session;
}

/** Starts a server whose index holds the dictionary, and has finished merging. */
export async function serveDictionary(peer: PeerName, scale: number): Promise<Server> {
  const dataset = gcide(scale);
  const instance = await (await loadPeer(peer)).start(scratchFolder(), {});
  const session = await instance.create(dataset.fields);
  await load(session, prepareBatches(session, dataset));
  await untilSettled(Number(instance.pid));
  return { instance, session };
}

/** Splits the log records, in their order, evenly among new indexes. Resolves with their count once merges are done. */
export async function loadLogs({ client, child }: Daemon, names: string[], scale: number): Promise<number> {
  const dataset = logs(scale);
  const fields = Object.entries(dataset.fields).map(([name, type]) => ({ name, type }));
  for (const name of names) await client.call("db.create", { name, schema: { fields } });
  const share = Math.ceil(dataset.count / names.length);
  let loaded = 0;
  for (const documents of batchesOf(dataset.rows(), Math.min(share, 1000))) {
    await client.call("doc.add_batch", { db: names[Math.floor(loaded / share)], documents });
    loaded += documents.length;
  }
  for (const db of names) await client.call("index.commit", { db });
  await untilSettled(child.pid);
  return loaded;
}

/** The median times of two calls that alternate, in milliseconds. */
export async function alternatingMs(
  seconds: number,
  measured: () => unknown,
  against: () => unknown,
): Promise<{ value: number; baseline: number }> {
  const { samples } = await timeCalls([measured, against], { seconds, inFlight: 1 }, (call) => call());
  const [value = Number.NaN, baseline = Number.NaN] = samples.map((times) => latencyOf([times]).p50);
  return { value, baseline };
}

export function clientOf({ address }: Instance): Promise<Client> {
  return connect({ socket: String(address) });
}

/** The median time of a call that is repeated one at a time, in milliseconds. */
export async function medianMs(seconds: number, call: () => unknown): Promise<number> {
  return latencyOf((await timeCalls([call], { seconds, inFlight: 1 }, call)).samples).p50;
}

/** Returns a function that gives the items in order, over and over. */
export function cycle<Item>(items: Item[]): () => Item {
  let position = -1;
  return () => {
    position = (position + 1) % items.length;
    return items[position] as Item;
  };
}
