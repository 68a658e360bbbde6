import { existsSync } from "node:fs";
import { join } from "node:path";
import type { Query } from "../../schemas/queries.js";
import { type Search, searchAnswer, TOP } from "../data/workload.js";
import { runTool } from "../support/install.js";
import { connectRpc, encodeCall, type Send } from "../support/json-rpc.js";
import { CACHE } from "../support/paths.js";
import { ageMs, launch, onceListening, stop } from "../support/processes.js";
import { INDEX, type Peer, type Session } from "./peer.js";
import { queryOf } from "./sockdex.js";

const VERSION = "0.1.3";
const HOME = join(CACHE, "heroindex");
const PROGRAM = join(HOME, "bin/heroindex");

/** HeroIndex has neither `operator` nor `filter`. */
function heroQueryOf(request: Search): Query {
  const query = queryOf(request);
  if (query.type === "boolean") return { type: "boolean", must: [...(query.must ?? []), ...(query.filter ?? [])] };
  if (request.kind !== "and") return query;
  return { type: "boolean", must: request.text.split(" ").map((text) => queryOf({ ...request, kind: "term", text })) };
}

async function attach(path: string): Promise<Session> {
  // It serves a connection one call at a time, so each call in flight gets its own.
  const idle: Send[] = [];
  async function send<Result>(call: Buffer): Promise<Result> {
    let connection = idle.pop();
    if (!connection) {
      connection = await connectRpc(path);
      await connection(encodeCall("db.select", { name: INDEX }));
    }
    const result = await connection<Result>(call);
    idle.push(connection);
    return result;
  }
  return {
    prepareBatch(documents) {
      const call = encodeCall("doc.add_batch", { documents });
      return () => send(call);
    },
    async finish() {
      await send(encodeCall("index.commit"));
      await send(encodeCall("index.reload"));
    },
    async search(request) {
      const call = encodeCall("search.query", { query: heroQueryOf(request), limit: TOP });
      const { hits, total_hits } = await send<{ hits: unknown[]; total_hits: number }>(call);
      return searchAnswer(hits.length, total_hits);
    },
  };
}

export const peer: Peer = {
  install() {
    if (!existsSync(PROGRAM)) runTool("cargo", "install", `heroindex@${VERSION}`, "--locked", "--root", HOME);
  },
  async start(folder) {
    const address = join(folder, "socket");
    const dataDir = join(folder, "data");
    const child = launch(PROGRAM, ["--dir", dataDir, "--socket", address], "ignore");
    const send = await onceListening(child, () => connectRpc(address));
    await send(encodeCall("server.ping"));
    return {
      version: VERSION,
      pid: child.pid,
      startupMs: ageMs(child.pid),
      dataDir,
      address,
      async create(types) {
        const fields = Object.entries(types).map(([name, type]) => ({ name, type, fast: type !== "text" }));
        await send(encodeCall("db.create", { name: INDEX, schema: { fields } }));
        return attach(address);
      },
      drop: () => send(encodeCall("db.delete", { name: INDEX })),
      stop: () => stop(child),
    };
  },
  attach,
};
