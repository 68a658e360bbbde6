import { type Client, connect } from "../../client/index.js";
import type { Query } from "../../schemas/queries.js";
import { LENGTH_FILTER, type Search, searchAnswer, TOP } from "../data/workload.js";
import { startDaemon } from "../support/daemon.js";
import { connectRpc, encodeCall } from "../support/json-rpc.js";
import { messageFrom } from "../support/processes.js";
import { aggregationAnswer } from "./aggregation-reply.js";
import { INDEX as db, type Peer, type Session } from "./peer.js";

export function queryOf({ kind, text: value }: Search): Query {
  const field = "body";
  switch (kind) {
    case "term":
    case "or":
      return { type: "match", field, value };
    case "and":
      return { type: "match", field, value, operator: "and" };
    case "phrase":
    case "prefix":
    case "fuzzy":
      return { type: kind, field, value };
    case "filtered":
      return {
        type: "boolean",
        must: [{ type: "match", field, value }],
        filter: [{ type: "range", field: "length", ...LENGTH_FILTER }],
      };
  }
}

async function sessionOn(client: Client, socket: string): Promise<Session> {
  // The client encodes a call as it sends it, so batches take a plain connection.
  const send = await connectRpc(socket);
  return {
    prepareBatch(documents) {
      const call = encodeCall("doc.add_batch", { documents, db });
      return () => send(call);
    },
    write: (document, refresh) => client.call("doc.add", { document, refresh, db }),
    finish: () => client.call("index.commit", { db }).then(() => undefined),
    async search(request) {
      const params = { query: queryOf(request), limit: TOP, track_total_hits: request.total, db };
      const { hits, total_hits } = await client.call("search.query", params);
      return searchAnswer(hits.length, total_hits);
    },
    async aggregate({ aggs }) {
      const { aggregations } = await client.call("search.aggregate", { aggs, db });
      return aggregationAnswer(aggregations);
    },
    segments: async () => (await client.call("db.info", { db })).segment_count,
    async addField() {
      await client.call("schema.update", { add_fields: [{ name: "note", type: "text" }], db });
      await client.call("doc.add", { document: { note: "late" }, refresh: true, db });
      const { count } = await client.call("search.count", { query: { type: "match", value: "late" }, db });
      if (count !== 1) throw new Error(`a search of the added field found ${count} documents, not 1`);
    },
  };
}

export const peer: Peer = {
  async start(folder, { profile }) {
    const probe = new URL("../support/stall-probe.js", import.meta.url).href;
    const profiling = profile ? ["--cpu-prof", `--cpu-prof-dir=${profile}`] : [];
    const { child, client, socket, ...daemon } = await startDaemon(folder, ["--import", probe, ...profiling]);
    const watch = (on: boolean): Promise<number> => {
      child.send(on);
      return messageFrom(child);
    };
    return {
      ...daemon,
      version: (await client.call("server.ping")).version,
      pid: child.pid,
      address: socket,
      async create(types) {
        const fields = Object.entries(types).map(([name, type]) => ({ name, type }));
        await client.call("db.create", { name: db, schema: { fields } });
        return sessionOn(client, socket);
      },
      drop: () => client.call("db.delete", { name: db }),
      async longestStall(work) {
        await watch(true);
        await work();
        return watch(false);
      },
    };
  },
  attach: async (socket) => sessionOn(await connect({ socket }), socket),
};
