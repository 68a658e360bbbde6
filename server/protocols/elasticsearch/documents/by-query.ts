// Delete by query, update by query, and reindex.

import type { JsonObject } from "../../../../schemas/json.js";
import { writeDbOf } from "../../../indexes/alias-actions.js";
import type { RestCall } from "../call.js";
import { illegalArgument, unsupported, validationError } from "../errors.js";
import { toCoreName } from "../names.js";
import { Options, readOptions } from "../options.js";
import { QueryTranslator } from "../queries/translator.js";
import type { Route } from "../route.js";
import { Reply } from "../route.js";
import { readSourceFilter, sourceOf } from "../search/fetch.js";
import { QUERY_PARAMS, queryInUrl } from "../search/url-options.js";
import { lookUpName, readableTargets, TARGET_PARAMS } from "../targets.js";
import type { Rewrite } from "./rewriting.js";
import { Rewriting } from "./rewriting.js";
import type { Action } from "./writes.js";
import { applyWrites, checkPipeline, WRITE_PARAMS } from "./writes.js";

const DEFAULT_PAGE_SIZE = 1000;

type Choice = Pick<Rewrite, "maxDocs" | "proceeds">;

/** The options that all three have, in the body or in the URL. */
function readChoice(body: Options, params: Options): Choice {
  if (body.has("script")) throw unsupported("scripts, such as Painless");
  const rate = params.number("requests_per_second") ?? -1;
  if (rate > 0) throw unsupported("throttling by [requests_per_second]");
  checkPipeline(params);
  const [inBody, inUrl] = [body, params].map((options) => ({
    maxDocs: options.count("max_docs"),
    conflicts: options.choice("conflicts", ["abort", "proceed"]),
  }));
  return {
    maxDocs: inUrl?.maxDocs ?? inBody?.maxDocs,
    proceeds: (inUrl?.conflicts ?? inBody?.conflicts) === "proceed",
  };
}

async function run(call: RestCall, action: string, rewrite: Rewrite): Promise<unknown> {
  const { tasks, limits } = call.api;
  // A caller that may not write is told so at once, and not by a task.
  await applyWrites(call, [], false);
  const rewriting = new Rewriting({
    ...rewrite,
    pageSize: Math.max(1, Math.min(rewrite.pageSize, limits.max_result_window)),
  });
  if (call.params.boolean("wait_for_completion") === false) {
    const dbs = rewrite.targets.map(({ db }) => db);
    return {
      task: tasks.start(call, {
        action: `indices:data/write/${action}`,
        dbs,
        status: rewriting.status,
        run: (own, signal) => rewriting.run(own, signal),
      }),
    };
  }
  const reply = await rewriting.run(call, tasks.signal);
  return new Reply(rewriting.httpStatus, reply);
}

/** Without a script, an update writes each document again as it is, by which it is indexed under today's mapping. */
async function byQuery(action: "delete" | "index", call: RestCall): Promise<unknown> {
  const { params } = call;
  const body = new Options({ ...(await call.json()), ...queryInUrl(params) }, "by query");
  const [choice, given] = [readChoice(body, params), body.take("query")];
  body.done();
  if (given === undefined && action === "delete") throw validationError("query is missing");
  const targets = await readableTargets(call);
  return run(call, action === "delete" ? "delete/byquery" : "update/byquery", {
    ...choice,
    targets,
    query: await new QueryTranslator(call, targets).translateAny(given),
    pageSize: params.count("scroll_size") ?? DEFAULT_PAGE_SIZE,
    refreshed: params.boolean("refresh") ? targets.map(({ name }) => name).join() : undefined,
    writeFor: ({ id, version = 1, doc }, { name }) => ({
      action,
      index: name,
      id,
      options: { if_version: version },
      document: action === "index" ? doc.bytes : undefined,
    }),
  });
}

function readDestination(options: Options): { index: string; action: Action; versionType: string | undefined } {
  options.ignore("routing");
  checkPipeline(options);
  const versionType = options.choice("version_type", ["internal", "external", "external_gte"]);
  return {
    index: options.requiredString("index"),
    action: options.choice("op_type", ["index", "create"]) ?? "index",
    versionType: versionType === "internal" ? undefined : versionType,
  };
}

async function reindex(call: RestCall): Promise<unknown> {
  const { params } = call;
  const body = new Options(await call.requiredJson(), "reindex");
  const choice = readChoice(body, params);
  const { index, action, versionType } = readOptions(body.required("dest"), "dest", readDestination);
  const source = readOptions(body.required("source"), "source", (options) => ({
    indexes: options.names("index").join(),
    query: options.take("query"),
    pageSize: options.count("size") ?? DEFAULT_PAGE_SIZE,
    filter: readSourceFilter(options.take("_source")),
  }));
  body.done();
  if (source.indexes === "") throw validationError("use _all if you really want to copy from all existing indexes");
  const { filter } = source;
  if (!filter) throw validationError("_source:false is not supported in this context");
  const targets = await readableTargets(call, source.indexes);
  const existing = await lookUpName(call, index);
  const written = existing?.aliases[0] ? writeDbOf(existing.aliases[0]) : toCoreName(index);
  if (targets.some(({ db }) => db === written))
    throw validationError(`reindex cannot write into an index its reading from [${index}]`);

  const conditionFor = (version: number): JsonObject | undefined => {
    if (action === "create") return { if_absent: true };
    return versionType ? { version, version_type: versionType } : undefined;
  };
  return run(call, "reindex", {
    ...choice,
    targets,
    query: await new QueryTranslator(call, targets).translateAny(source.query),
    pageSize: source.pageSize,
    refreshed: params.boolean("refresh") ? index : undefined,
    async writeFor({ id, version = 1, doc }, { name, mapping }) {
      const document = (await sourceOf(mapping, doc, filter))?.bytes;
      if (!document) throw illegalArgument(`[${name}] didn't store _source`);
      return {
        action,
        index,
        id,
        options: conditionFor(version),
        document,
        requiresAlias: params.boolean("require_alias"),
      };
    },
  });
}

const params = [
  ...WRITE_PARAMS,
  "wait_for_completion",
  "requests_per_second",
  "slices",
  "scroll",
  "max_docs",
  "conflicts",
];
const searching = [
  ...params,
  ...TARGET_PARAMS,
  ...QUERY_PARAMS,
  "scroll_size",
  "preference",
  "request_cache",
  "search_type",
  "stats",
];

export const byQueryRoutes: Route[] = [
  { at: ["POST /{index}/_delete_by_query"], params: searching, handle: (call) => byQuery("delete", call) },
  { at: ["POST /{index}/_update_by_query"], params: searching, handle: (call) => byQuery("index", call) },
  { at: ["POST /_reindex"], params, handle: reindex },
];
