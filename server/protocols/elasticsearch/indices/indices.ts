// Creating, reading, deleting, closing and opening indexes.

import type { Meta } from "../../../../schemas/common.js";
import type { Params } from "../../../../schemas/methods/index.js";
import { isPattern } from "../../../common/name-patterns.js";
import type { RestCall } from "../call.js";
import { clusterSettings } from "../cluster/settings.js";
import { illegalArgument, indexNotFound } from "../errors.js";
import type { StoredMapping } from "../mappings/mapping.js";
import { showMapping } from "../mappings/tree.js";
import { withDates } from "../names.js";
import { readOptions, splitAtCommas } from "../options.js";
import type { Route } from "../route.js";
import { ACKNOWLEDGED, CLUSTER_PARAMS, Reply } from "../route.js";
import { showSettings, withSettingChanges } from "../settings/flat.js";
import { readIndexSettings } from "../settings/index-settings.js";
import type { Expansion, Target } from "../targets.js";
import { ANY_STATE, byIndex, checkBlocks, resolveTargets, TARGET_PARAMS } from "../targets.js";
import { aliasesByDb } from "./alias-reads.js";
import { createIndex, readIndexParts } from "./creation.js";
import { settingsOf } from "./settings.js";

async function create(call: RestCall): Promise<object> {
  const name = withDates(call.parts.index as string);
  const given = readOptions(await call.json(), "create index", readIndexParts);
  await call.api.metadataLock.runExclusive(() => createIndex(call, name, given));
  return { acknowledged: true, shards_acknowledged: true, index: name };
}

async function get(call: RestCall): Promise<object> {
  const targets = await resolveTargets(call, undefined, { takesClosed: true });
  const aliases = await aliasesByDb(call);
  return byIndex(targets, (target) => ({
    aliases: Object.fromEntries(aliases.get(target.db) ?? []),
    mappings: showMapping(target.mapping.flat).get(""),
    settings: showSettings(settingsOf(target, call.params), call.params),
    defaults: call.params.boolean("include_defaults")
      ? showSettings(target.mapping.settings.defaults, call.params)
      : undefined,
  }));
}

async function exists(call: RestCall): Promise<Reply> {
  await resolveTargets(call, undefined, { ...ANY_STATE, allowsNone: false });
  return new Reply(200);
}

async function remove(call: RestCall): Promise<object> {
  const expression = call.parts.index as string;
  if (/\*|^_all/.test(expression) && (await clusterSettings(call))["action.destructive_requires_name"] === "true") {
    throw illegalArgument("Wildcard expressions or all indices are not allowed");
  }
  const targets = await resolveTargets(call, expression, { ...ANY_STATE, ignoresAliases: true });
  const blocked = targets.find(({ mapping }) => mapping.settings.isOn("blocks.read_only"));
  if (blocked) checkBlocks(blocked, "write");
  for (const { db } of targets) await call.invoke("db.delete", { name: db });
  return ACKNOWLEDGED;
}

/** Changes what is stored of each index. `change` may refuse, and is asked about all before any is written. */
export function updateIndexes(
  call: RestCall,
  expansion: Expansion,
  change: (target: Target) => Omit<Params<"schema.update">, "db">,
): Promise<Target[]> {
  return call.api.metadataLock.runExclusive(async () => {
    const targets = await resolveTargets(call, undefined, expansion);
    const updates = targets.map((target) => ({ ...change(target), db: target.db }));
    for (const update of updates) await call.invoke("schema.update", update);
    return targets;
  });
}

export function storedChange({ mapping }: Target, change: Partial<StoredMapping>): { meta: Meta } {
  return { meta: { elasticsearch: { ...mapping.stored, ...change } } };
}

/** Only this API refuses a closed index. To the core, closing frees its memory, and it stays usable. */
async function close(call: RestCall): Promise<object> {
  for (const { db } of await resolveTargets(call, undefined, { takesClosed: true }))
    await call.invoke("db.close", { name: db });
  const targets = await updateIndexes(call, { takesClosed: true }, (target) => storedChange(target, { closed: true }));
  return { acknowledged: true, shards_acknowledged: true, indices: byIndex(targets, () => ({ closed: true })) };
}

async function open(call: RestCall): Promise<object> {
  await updateIndexes(call, { wildcards: ["closed"], takesClosed: true }, (target) =>
    storedChange(target, { closed: false }),
  );
  return { acknowledged: true, shards_acknowledged: true };
}

async function addBlock(call: RestCall): Promise<object> {
  const block = readIndexSettings({ [`blocks.${call.parts.block}`]: true });
  const targets = await updateIndexes(call, ANY_STATE, (target) =>
    storedChange(target, { settings: withSettingChanges(target.mapping.stored.settings, block) }),
  );
  return {
    acknowledged: true,
    shards_acknowledged: true,
    indices: targets.map(({ name }) => ({ name, blocked: true })),
  };
}

/** There are none. Clients ask, to learn whether a name is one. */
function dataStreams({ parts: { name } }: RestCall): object {
  const named = splitAtCommas(name).find((each) => !isPattern(each));
  if (named !== undefined) throw indexNotFound(named);
  return { data_streams: [] };
}

const params = [...CLUSTER_PARAMS, ...TARGET_PARAMS];

export const indexRoutes: Route[] = [
  { at: ["PUT /{index}"], params: CLUSTER_PARAMS, handle: create },
  { at: ["GET /{index}"], params: [...params, "flat_settings", "include_defaults"], handle: get },
  { at: ["HEAD /{index}"], params: [...params, "flat_settings", "include_defaults"], handle: exists },
  { at: ["DELETE /{index}"], params, handle: remove },
  { at: ["POST /{index}/_close"], params, handle: close },
  { at: ["POST /{index}/_open"], params, handle: open },
  { at: ["PUT /{index}/_block/{block}"], params, handle: addBlock },
  { at: ["GET /_data_stream", "GET /_data_stream/{name}"], params, handle: dataStreams },
];
