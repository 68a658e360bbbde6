import type { JsonObject } from "../../../../schemas/json.js";
import type { RestCall } from "../call.js";
import { validationError } from "../errors.js";
import { type Options, readOptions } from "../options.js";
import type { Route } from "../route.js";
import { shardsOf } from "../route.js";
import { readableTargets, TARGET_PARAMS } from "../targets.js";
import { countMatches, dbsOf } from "./core.js";
import { searchPit } from "./point-in-time.js";
import { SearchRun } from "./reply.js";
import { readSearch } from "./request.js";
import { startScroll } from "./scroll.js";
import { QUERY_PARAMS, queryInUrl, SEARCH_PARAMS, withUrlOptions } from "./url-options.js";

/** `options` are the URL's, or those of a multi-search's header. */
export async function searchOnce(
  call: RestCall,
  expression: string | undefined,
  options: Options,
  { pit, ...body }: JsonObject,
): Promise<object> {
  if (pit !== undefined && pit !== null) {
    if (expression !== undefined)
      throw validationError(
        "[indices] cannot be used with point in time. Do not specify any index with point in time.",
      );
    return searchPit(call, pit, body);
  }
  const targets = await readableTargets(call, expression ?? "", options);
  const run = new SearchRun(call, await readSearch(call, targets, body), { db: dbsOf(targets) });
  return run.reply(await run.find());
}

async function search(call: RestCall): Promise<object> {
  const body = withUrlOptions(await call.json(), call.params);
  return call.params.has("scroll") ? startScroll(call, body) : searchOnce(call, call.parts.index, call.params, body);
}

async function count(call: RestCall): Promise<object> {
  const { params } = call;
  const query = readOptions({ ...(await call.json()), ...queryInUrl(params) }, "count", (options) =>
    options.take("query"),
  );
  const targets = await readableTargets(call);
  const total = await countMatches(call, targets, query, params.number("min_score"));
  const most = params.count("terminate_after") || undefined;
  return {
    terminated_early: most === undefined ? undefined : total > most,
    count: Math.min(total, most ?? total),
    _shards: { ...shardsOf(targets.length), skipped: 0 },
  };
}

export const searchRoutes: Route[] = [
  {
    at: ["GET,POST /_search", "GET,POST /{index}/_search"],
    params: [...SEARCH_PARAMS, ...TARGET_PARAMS],
    handle: search,
  },
  {
    at: ["GET,POST /_count", "GET,POST /{index}/_count"],
    params: [...QUERY_PARAMS, ...TARGET_PARAMS, "min_score", "terminate_after", "preference", "routing"],
    handle: count,
  },
];
