import type { JsonObject } from "../../../schemas/json.js";
import type { RestCall } from "./call.js";

/** A reply that is not plain JSON with status 200. A string is sent as text. */
export class Reply {
  constructor(
    readonly status: number,
    readonly body?: unknown,
  ) {}
}

export interface Route {
  /** Each is like "GET,POST /{index}/_search". HEAD is listed only where Elasticsearch has it. */
  at: string[];
  /** The URL's parameters that it takes, besides those that all routes do. */
  params?: string[];
  /** Resolves with JSON or a `Reply`. */
  handle(call: RestCall): unknown;
}

/** These say how long to wait for a cluster, and which of its copies to ask. With one node they change nothing. */
export const CLUSTER_PARAMS = [
  "timeout",
  "master_timeout",
  "cluster_manager_timeout",
  "wait_for_active_shards",
  "local",
];

export const ACKNOWLEDGED = { acknowledged: true };

/** Each index counts as one shard. */
export const shardsOf = (count: number): JsonObject => ({ total: count, successful: count, failed: 0 });

/** Every route takes these. */
export const COMMON_PARAMS = [
  "pretty",
  "human",
  "error_trace",
  "filter_path",
  "format",
  "source",
  "source_content_type",
];
