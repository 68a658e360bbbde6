// Refresh, flush, force-merge, and an index's size.

import type { IndexInfo } from "../../../../schemas/methods/db.js";
import type { RestCall } from "../call.js";
import { RestError, unsupported } from "../errors.js";
import { isSelected } from "../names.js";
import { splitAtCommas } from "../options.js";
import type { Route } from "../route.js";
import { shardsOf } from "../route.js";
import type { Target } from "../targets.js";
import { byIndex, resolveTargets, TARGET_PARAMS } from "../targets.js";

async function onEach(call: RestCall, work: (db: string) => Promise<unknown>): Promise<object> {
  const targets = await resolveTargets(call);
  for (const { db } of targets) await work(db);
  return { _shards: shardsOf(targets.length) };
}

/** It always merges to one segment, which is within any `max_num_segments`. */
async function merge(call: RestCall, db: string): Promise<void> {
  const task = await call.invoke("task.wait", await call.invoke("index.optimize", { db }));
  if (task.status !== "succeeded")
    throw new RestError(500, "exception", `the merge has ${task.status}: ${task.error?.message}`);
}

const METRICS = ["docs", "store"];

async function stats(call: RestCall): Promise<object> {
  const asked = splitAtCommas(call.parts.metric).filter((metric) => metric !== "_all");
  const unknown = asked.find((metric) => !METRICS.includes(metric));
  if (unknown) throw unsupported(`the statistics [${unknown}]`);
  const targets = await resolveTargets(call);
  const infos = new Map<Target, IndexInfo>();
  for (const target of targets) infos.set(target, await call.invoke("db.info", { db: target.db }));

  function figuresOf(some: Target[]): object {
    const total = (key: "doc_count" | "size_bytes"): number =>
      some.reduce((sum, target) => sum + (infos.get(target)?.[key] ?? 0), 0);
    const all = {
      docs: { count: total("doc_count"), total_size_in_bytes: total("size_bytes") },
      store: { size_in_bytes: total("size_bytes"), reserved_in_bytes: 0 },
    };
    const figures = Object.fromEntries(Object.entries(all).filter(([metric]) => isSelected(asked, metric)));
    return { primaries: figures, total: figures };
  }
  const indices = byIndex(targets, (target) => ({ uuid: target.mapping.settings.get("uuid"), ...figuresOf([target]) }));
  return { _shards: shardsOf(targets.length), _all: figuresOf(targets), indices };
}

const at = (methods: string, api: string): string[] => [`${methods} /${api}`, `${methods} /{index}/${api}`];

export const maintenanceRoutes: Route[] = [
  {
    at: at("GET,POST", "_refresh"),
    params: TARGET_PARAMS,
    handle: (call) => onEach(call, (db) => call.invoke("index.reload", { db })),
  },
  {
    at: at("GET,POST", "_flush"),
    params: [...TARGET_PARAMS, "force", "wait_if_ongoing"],
    handle: (call) => onEach(call, (db) => call.invoke("index.commit", { db })),
  },
  {
    at: at("POST", "_forcemerge"),
    params: [...TARGET_PARAMS, "max_num_segments", "only_expunge_deletes", "flush"],
    handle: (call) => onEach(call, (db) => merge(call, db)),
  },
  // No result is cached.
  {
    at: at("POST", "_cache/clear"),
    params: [...TARGET_PARAMS, "query", "request", "fielddata", "fields"],
    handle: (call) => onEach(call, async () => {}),
  },
  { at: [...at("GET", "_stats"), ...at("GET", "_stats/{metric}")], params: TARGET_PARAMS, handle: stats },
];
