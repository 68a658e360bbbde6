// The dictionary through `doc.bulk`, against the same through `doc.add_batch`.
import { gcide } from "../data/gcide.js";
import { INDEX as db } from "../peers/peer.js";
import { loadPeer } from "../peers/registry.js";
import type { PatternRound } from "../results.js";
import { connectRpc, encodeCall } from "../support/json-rpc.js";
import { scratchFolder } from "../support/paths.js";
import { load, prepareBatches } from "../trial/load.js";
import type { PatternOptions } from "./pattern.js";

async function loadRate(scale: number, isBulk: boolean): Promise<number> {
  const dataset = gcide(scale);
  const instance = await (await loadPeer("sockdex")).start(scratchFolder(), {});
  try {
    const session = await instance.create(dataset.fields);
    const send = await connectRpc(String(instance.address));
    const prepareBulk: typeof session.prepareBatch = (rows) => {
      const call = encodeCall("doc.bulk", { operations: rows.map((document) => ({ op: "add", db, document })) });
      return async () => {
        const { results } = (await send(call)) as { results: object[] };
        if (!results.every((result) => "version" in result)) throw new Error("An operation of a bulk failed.");
      };
    };
    const { documents, seconds } = await load(
      session,
      prepareBatches(isBulk ? { ...session, prepareBatch: prepareBulk } : session, dataset),
    );
    return documents / seconds;
  } finally {
    await instance.stop();
  }
}

export async function* bulkLoad({ scale, rounds }: PatternOptions): AsyncGenerator<PatternRound> {
  for (let round = 0; round < rounds; round++) {
    const isBulkFirst = round % 2 === 0;
    const rates = [await loadRate(scale, isBulkFirst), await loadRate(scale, !isBulkFirst)];
    const [value = Number.NaN, baseline = Number.NaN] = isBulkFirst ? rates : rates.reverse();
    yield { bulk: { value, baseline } };
  }
}
