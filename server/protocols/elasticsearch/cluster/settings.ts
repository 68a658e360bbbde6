// The cluster's settings. The data folder's metadata keeps both kinds, so a transient one outlives a restart too.

import type { RestCall } from "../call.js";
import { illegalArgument } from "../errors.js";
import { isSelected } from "../names.js";
import { type Options, readOptions } from "../options.js";
import type { Route } from "../route.js";
import { ACKNOWLEDGED, CLUSTER_PARAMS } from "../route.js";
import type { FlatSettings } from "../settings/flat.js";
import { flatten, showSettings, withSettingChanges } from "../settings/flat.js";

const KEY = "elasticsearch/settings";
const KINDS = ["persistent", "transient"] as const;
const OBEYED = ["action.auto_create_index", "action.destructive_requires_name"];
/** These move shards, or tune a node. */
const ECHOED = [
  "cluster.routing.*",
  "cluster.max_shards_per_node",
  "cluster.info.*",
  "cluster.metadata.*",
  "indices.recovery.*",
  "logger.*",
];

type Stored = Record<(typeof KINDS)[number], FlatSettings>;

async function load(call: RestCall): Promise<Stored> {
  const { entries } = await call.invoke("metadata.list", { prefix: KEY });
  return { persistent: {}, transient: {}, ...(entries[KEY] as Partial<Stored>) };
}

export async function clusterSettings(call: RestCall): Promise<FlatSettings> {
  const { persistent, transient } = await load(call);
  return { ...persistent, ...transient };
}

function show({ persistent, transient }: Stored, params: Options): object {
  return { persistent: showSettings(persistent, params), transient: showSettings(transient, params) };
}

async function put(call: RestCall): Promise<object> {
  const changes = readOptions(await call.requiredJson(), "settings", (options) =>
    KINDS.map((kind) => flatten(options.object(kind) ?? {})),
  );
  for (const [key, value] of changes.flatMap(Object.entries)) {
    if (value !== null && !isSelected([...OBEYED, ...ECHOED], key))
      throw illegalArgument(`the setting [${key}] is unknown, or sockdex does not support it`);
  }
  const changed = (old?: Stored): Stored =>
    Object.fromEntries(
      KINDS.map((kind, at) => [kind, withSettingChanges(old?.[kind] ?? {}, changes[at] ?? {})]),
    ) as Stored;
  await call.api.metadataLock.runExclusive(async () =>
    call.invoke("metadata.update", { entries: { [KEY]: changed(await load(call)) } }),
  );
  return { ...ACKNOWLEDGED, ...show(changed(), call.params) };
}

const params = [...CLUSTER_PARAMS, "flat_settings"];

export const clusterSettingRoutes: Route[] = [
  { at: ["GET /_cluster/settings"], params, handle: async (call) => show(await load(call), call.params) },
  { at: ["PUT /_cluster/settings"], params, handle: put },
];
