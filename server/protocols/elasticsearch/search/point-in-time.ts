import type { Json, JsonObject } from "../../../../schemas/json.js";
import type { Query } from "../../../../schemas/queries.js";
import type { RestCall } from "../call.js";
import { illegalArgument, validationError } from "../errors.js";
import { type Options, readOptions } from "../options.js";
import { aliasFilterOf } from "../queries/translator.js";
import type { Route } from "../route.js";
import { Reply, shardsOf } from "../route.js";
import type { Target } from "../targets.js";
import { readableTargets, TARGET_PARAMS, targetOf } from "../targets.js";
import { dbsOf } from "./core.js";
import { SearchRun } from "./reply.js";
import { readSearch } from "./request.js";
import { TUNING_PARAMS } from "./url-options.js";

const MAX_KEEP_ALIVE_MS = 86_400_000;

export function readKeepAlive(options: Options, key: string): number | undefined {
  const millis = options.duration(key);
  if (millis === undefined || (millis > 0 && millis <= MAX_KEEP_ALIVE_MS)) return millis;
  throw illegalArgument(`Keep alive for request (${options.string(key)}) must be from 1ms to 1d`);
}

export async function openPit(
  call: RestCall,
  targets: Target[],
  keep_alive_ms: number | undefined,
  filter?: Query,
): Promise<string> {
  // The core takes no empty list, but a pattern may match nothing.
  const db = targets.length > 0 ? dbsOf(targets) : "X*X*none";
  return (await call.invoke("pit.open", { db, keep_alive_ms, filter })).pit;
}

export async function searchPit(call: RestCall, given: Json, body: JsonObject): Promise<object> {
  const searched = readOptions(given, "pit", (options) => ({
    pit: options.requiredString("id"),
    keep_alive_ms: readKeepAlive(options, "keep_alive"),
  }));
  const targets = (await call.invoke("db.describe", { pit: searched.pit })).indexes.map(targetOf);
  const run = new SearchRun(call, await readSearch(call, targets, body, "pit"), searched);
  return { pit_id: searched.pit, ...(await run.reply(await run.find())) };
}

async function open(call: RestCall): Promise<{ id: string; _shards: object }> {
  const keepAlive = readKeepAlive(call.params, "keep_alive");
  if (keepAlive === undefined) throw validationError("[keep_alive] is not specified");
  // `index_filter` only lets Elasticsearch pass over shards that cannot match.
  readOptions(await call.json(), "pit", (options) => options.ignore("index_filter"));
  const targets = await readableTargets(call);
  const id = await openPit(call, targets, keepAlive, await aliasFilterOf(call, targets));
  return { id, _shards: { ...shardsOf(targets.length), skipped: 0 } };
}

async function closeAll(call: RestCall, key: string): Promise<{ pit_id: string; successful: boolean }[]> {
  const closed = [];
  for (const pit of readOptions(await call.requiredJson(), "pit", (options) => options.strings(key))) {
    closed.push({ pit_id: pit, successful: (await call.invoke("pit.close", { pit })).was_open });
  }
  return closed;
}

async function close(call: RestCall): Promise<Reply> {
  const num_freed = (await closeAll(call, "id")).filter(({ successful }) => successful).length;
  return new Reply(num_freed > 0 ? 200 : 404, { succeeded: true, num_freed });
}

async function openAsOpenSearch(call: RestCall): Promise<object> {
  const { id, _shards } = await open(call);
  return { pit_id: id, _shards, creation_time: Date.now() };
}

const params = [...TARGET_PARAMS, ...TUNING_PARAMS, "keep_alive", "allow_partial_pit_creation"];

/** OpenSearch has other paths and keys for the same thing. */
export const pitRoutes: Route[] = [
  { at: ["POST /{index}/_pit"], params, handle: open },
  { at: ["DELETE /_pit"], handle: close },
  { at: ["POST /{index}/_search/point_in_time"], params, handle: openAsOpenSearch },
  { at: ["DELETE /_search/point_in_time"], handle: async (call) => ({ pits: await closeAll(call, "pit_id") }) },
];
