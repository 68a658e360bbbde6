// No replica is ever missing on one node, so the health is green unless an index cannot be used.

import { setTimeout } from "node:timers/promises";
import type { JsonObject } from "../../../../schemas/json.js";
import type { IndexInfo } from "../../../../schemas/methods/db.js";
import type { RestCall } from "../call.js";
import { asRestError, illegalArgument } from "../errors.js";
import { fromCoreName } from "../names.js";
import type { Route } from "../route.js";
import { CLUSTER_PARAMS, Reply } from "../route.js";
import { resolveTargets } from "../targets.js";
import { CLUSTER_NAME } from "./identity.js";

export type Status = "green" | "yellow" | "red";

const STATUSES = ["green", "yellow", "red"] as const;
const BY_STATE: Record<IndexInfo["state"], Status> = {
  ready: "green",
  read_only: "yellow",
  damaged: "red",
  unavailable: "red",
};
const DEFAULT_WAIT_MS = 30_000;
/** A daemon that is stopping waits for its requests. */
const MAX_WAIT_MS = 60_000;
const POLL_MS = 100;

export const statusOfIndex = ({ state }: IndexInfo): Status => BY_STATE[state];

/** It waits for no index, and describes none, so that one which cannot be read shows as red. */
export async function indexInfos(call: RestCall, expression?: string): Promise<IndexInfo[]> {
  const { databases } = await call.invoke("db.list", {});
  if (expression === undefined) return databases;
  const targets = await resolveTargets(call, expression, {
    wildcards: ["open", "closed", "hidden"],
    takesClosed: true,
  });
  const names = new Set(targets.map(({ db }) => db));
  return databases.filter(({ name }) => names.has(name));
}

export function healthOf(
  infos: IndexInfo[],
): { status: Status; active_shards: number; unassigned_shards: number } & JsonObject {
  const statuses = infos.map(statusOfIndex);
  const active = statuses.filter((status) => status !== "red").length;
  return {
    status: STATUSES.findLast((status) => statuses.includes(status)) ?? "green",
    active_primary_shards: active,
    active_shards: active,
    relocating_shards: 0,
    initializing_shards: 0,
    unassigned_shards: infos.length - active,
    unassigned_primary_shards: infos.length - active,
  };
}

/** Whether one node is what a condition such as "3" or ">=1" asks for. */
function isOneNodeEnough(condition: string = "1"): boolean {
  const [, operator = "", count] = /^(<=?|>=?|[gl][te]\()?(\d+)\)?$/.exec(condition) ?? [];
  if (count === undefined) throw illegalArgument(`[wait_for_nodes] cannot be [${condition}]`);
  if (Number(count) === 1) return /^$|=|e/.test(operator);
  return (Number(count) > 1 ? /<|l/ : />|g/).test(operator);
}

async function health(call: RestCall): Promise<Reply> {
  const { params, parts } = call;
  const worst = STATUSES.indexOf(params.choice("wait_for_status", STATUSES) ?? "red");
  const shards = params.string("wait_for_active_shards") === "all" ? 0 : (params.count("wait_for_active_shards") ?? 0);
  const hasNodes = isOneNodeEnough(params.string("wait_for_nodes"));
  const level = params.choice("level", ["cluster", "indices", "shards"]) ?? "cluster";
  const deadline = performance.now() + Math.min(params.duration("timeout") ?? DEFAULT_WAIT_MS, MAX_WAIT_MS);
  for (;;) {
    const infos = await indexInfos(call, parts.index).catch((error) =>
      asRestError(error).status === 404 ? undefined : Promise.reject(error),
    );
    const whole = healthOf(infos ?? []);
    const isReached = infos && hasNodes && STATUSES.indexOf(whole.status) <= worst && whole.active_shards >= shards;
    if (!isReached && performance.now() < deadline) {
      await setTimeout(POLL_MS);
      continue;
    }
    const ofIndex = (info: IndexInfo): [string, object] => [
      fromCoreName(info.name),
      {
        number_of_shards: 1,
        number_of_replicas: 0,
        ...healthOf([info]),
        shards: level === "shards" ? { 0: healthOf([info]) } : undefined,
      },
    ];
    return new Reply(isReached ? 200 : 408, {
      cluster_name: CLUSTER_NAME,
      timed_out: !isReached,
      number_of_nodes: 1,
      number_of_data_nodes: 1,
      ...whole,
      status: infos ? whole.status : "red",
      delayed_unassigned_shards: 0,
      number_of_pending_tasks: 0,
      number_of_in_flight_fetch: 0,
      task_max_waiting_in_queue_millis: 0,
      active_shards_percent_as_number: infos?.length ? (100 * whole.active_shards) / infos.length : 100,
      indices: level === "cluster" ? undefined : Object.fromEntries(infos?.map(ofIndex) ?? []),
    });
  }
}

const WAITS = ["status", "nodes", "events", "no_relocating_shards", "no_initializing_shards"].map(
  (what) => `wait_for_${what}`,
);

export const healthRoutes: Route[] = [
  {
    at: ["GET /_cluster/health", "GET /_cluster/health/{index}"],
    params: [...CLUSTER_PARAMS, ...WAITS, "level", "expand_wildcards"],
    handle: health,
  },
];
