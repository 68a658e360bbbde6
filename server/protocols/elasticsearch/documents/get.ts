// Reads by id.

import { isObject } from "../../../../schemas/json.js";
import { shouldYield, yieldToEventLoop } from "../../../common/event-loop.js";
import type { RawJson } from "../../../common/json/raw-json.js";
import { limitExceeded } from "../../../settings/limits.js";
import { repliesTo } from "../bodies.js";
import type { RestCall } from "../call.js";
import { asRestError, RestError, resourceNotFound, validationError } from "../errors.js";
import { Options, readOptions } from "../options.js";
import type { Route } from "../route.js";
import { Reply } from "../route.js";
import { searchCore } from "../search/core.js";
import type { Fetch } from "../search/fetch.js";
import { fetchFrom, readFetch } from "../search/fetch.js";
import { fetchInUrl, SOURCE_PARAMS, sourceFilterInUrl } from "../search/url-options.js";
import type { Target } from "../targets.js";
import { singleTarget } from "../targets.js";
import { sequenceOf } from "./writes.js";

const IDS_AT_ONCE = 100;

interface Found {
  id: string;
  version: number;
  doc: RawJson;
}

/** A realtime read sees every acknowledged write, and any other only what searches do. */
async function read(call: RestCall, { db }: Target, ids: string[]): Promise<(Found | null | undefined)[]> {
  if (call.params.boolean("refresh")) await call.invoke("index.reload", { db });
  if (call.params.boolean("realtime") !== false) {
    return (await call.invokeWithDocuments<{ docs: (Found | null)[] }>("doc.get_many", { db, ids, fields: ["*"] }))
      .docs;
  }
  const { hits } = await searchCore(call, {
    db,
    query: { type: "ids", values: ids },
    limit: ids.length,
    version: true,
  });
  return ids.map((id) => hits.find((hit) => hit.id === id) as Found | undefined);
}

async function show(
  target: Target,
  id: string,
  found: Found | null | undefined,
  fetch: Fetch,
): Promise<{ found: boolean; _source?: RawJson }> {
  const identity = { _index: target.name, _id: id };
  if (!found) return { ...identity, found: false };
  return {
    ...identity,
    ...{ _version: found.version },
    ...sequenceOf(found.version),
    found: true,
    ...(await fetchFrom(target.mapping, found.doc, fetch)),
  };
}

async function readOne(call: RestCall): Promise<{ found: boolean; _source?: RawJson }> {
  const { index = "", id = "" } = call.parts;
  const target = await singleTarget(call, index);
  const [found] = await read(call, target, [id]);
  const version = call.params.count("version");
  if (found && version !== undefined && version !== found.version) {
    const reason = `[${id}]: version conflict, current version [${found.version}] is different than the one provided [${version}]`;
    throw new RestError(409, "version_conflict_engine_exception", reason, { index: target.name });
  }
  return show(target, id, found, readFetch(new Options(fetchInUrl(call.params), "get")));
}

async function get(call: RestCall): Promise<Reply> {
  const shown = await readOne(call);
  return new Reply(shown.found ? 200 : 404, shown);
}

async function getSource(call: RestCall): Promise<RawJson> {
  if (sourceFilterInUrl(call.params) === false) throw validationError("fetching source can not be disabled");
  const { found, _source } = await readOne(call);
  if (_source) return _source;
  throw resourceNotFound(`${found ? "Source" : "Document"} not found [${call.parts.index}]/[${call.parts.id}]`);
}

interface Wanted {
  index: string;
  id: string;
  fetch: Fetch;
}

async function readWanted(call: RestCall): Promise<Wanted[]> {
  const { parts, params, api } = call;
  const docs = readOptions(await call.requiredJson(), "mget", (options) => [
    ...options.list("docs"),
    ...options.strings("ids").map((_id) => ({ _id })),
  ]);
  if (docs.length === 0) throw validationError("no documents to get");
  if (docs.length > api.limits.max_result_window)
    throw limitExceeded(api.limits, "max_result_window", `The request has ${docs.length} ids`);

  const inUrl = fetchInUrl(params);
  const wanted: Wanted[] = [];
  for (const [at, given] of docs.entries()) {
    const options = new Options({ ...inUrl, ...(isObject(given) && given) }, "docs");
    options.ignore("routing");
    const [index, id] = [options.string("_index") ?? parts.index, options.string("_id")];
    if (index === undefined || id === undefined)
      throw validationError(`${id === undefined ? "id" : "index"} is missing for doc ${at}`);
    wanted.push({ index, id, fetch: readFetch(options) });
    options.done();
    if (at % IDS_AT_ONCE === 0 && shouldYield()) await yieldToEventLoop();
  }
  return wanted;
}

/** Neighbours from one index are read together. */
async function* readMany(call: RestCall, all: Wanted[]): AsyncGenerator<object[]> {
  for (let from = 0; from < all.length; ) {
    const { index } = all[from] as Wanted;
    const next = all.slice(from, from + IDS_AT_ONCE);
    const end = next.findIndex((wanted) => wanted.index !== index);
    const run = end === -1 ? next : next.slice(0, end);
    from += run.length;
    const shown: object[] = [];
    try {
      const target = await singleTarget(call, index);
      const found = await read(
        call,
        target,
        run.map(({ id }) => id),
      );
      for (const [at, { id, fetch }] of run.entries()) shown.push(await show(target, id, found[at], fetch));
    } catch (thrown) {
      const { error } = asRestError(thrown).toJson();
      for (const { id } of run.slice(shown.length)) shown.push({ _index: index, _id: id, error });
    }
    yield shown;
  }
}

async function getMany(call: RestCall): Promise<object> {
  const wanted = await readWanted(call);
  return { docs: await repliesTo(call, readMany(call, wanted)) };
}

const params = [...SOURCE_PARAMS, "stored_fields", "preference", "routing", "realtime", "refresh"];
const versioned = [...params, "version", "version_type"];

export const getRoutes: Route[] = [
  { at: ["GET,HEAD /{index}/_doc/{id}"], params: versioned, handle: get },
  { at: ["GET,HEAD /{index}/_source/{id}"], params: versioned, handle: getSource },
  { at: ["GET,POST /_mget", "GET,POST /{index}/_mget"], params, handle: getMany },
];
