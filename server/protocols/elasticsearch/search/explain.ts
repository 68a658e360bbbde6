// The APIs that tell about a query: why it scores a document as it does, and whether it is valid.

import type { Json } from "../../../../schemas/json.js";
import { stringifyJson } from "../../../../schemas/json.js";
import type { Query } from "../../../../schemas/queries.js";
import { allOfQueries } from "../../../search/queries/index.js";
import type { RestCall } from "../call.js";
import { sequenceOf } from "../documents/writes.js";
import { asRestError, validationError } from "../errors.js";
import { Options, readOptions } from "../options.js";
import { aliasFilterOf, QueryTranslator } from "../queries/translator.js";
import type { Route } from "../route.js";
import { Reply, shardsOf } from "../route.js";
import { readableTargets, singleTarget, TARGET_PARAMS } from "../targets.js";
import { countMatches, searchCore } from "./core.js";
import { fetchFrom, readFetch } from "./fetch.js";
import { fetchInUrl, QUERY_PARAMS, queryInUrl, SOURCE_PARAMS } from "./url-options.js";

async function queryOf(call: RestCall): Promise<Json | undefined> {
  return readOptions({ ...(await call.json()), ...queryInUrl(call.params) }, "request", (options) =>
    options.take("query"),
  );
}

async function explain(call: RestCall): Promise<Reply> {
  const { index = "", id = "" } = call.parts;
  const given = await queryOf(call);
  if (given === undefined) throw validationError("query is missing");
  const { name, db, mapping } = await singleTarget(call, index);
  const targets = await readableTargets(call);
  const own: Query = { type: "ids", values: [id] };
  const [stored] = (await searchCore(call, { db, query: own, version: true })).hits;
  if (!stored) return new Reply(404, { _index: name, _id: id, matched: false });

  const translator = new QueryTranslator(call, targets);
  const request = {
    query: await translator.translate(given),
    filter: allOfQueries(own, await aliasFilterOf(call, targets)),
  };
  const [hit] = (
    await searchCore(call, { db, ...request, absent_fields: translator.absentFields, explain: true, fields: [] })
  ).hits;
  const inUrl = fetchInUrl(call.params);
  const fetched =
    Object.keys(inUrl).length > 0 && (await fetchFrom(mapping, stored.doc, readFetch(new Options(inUrl, "explain"))));
  return new Reply(200, {
    _index: name,
    _id: id,
    matched: hit !== undefined,
    explanation: hit?.explanation ?? { value: 0, description: "the query does not match", details: [] },
    get: fetched ? { ...sequenceOf(stored.version as number), found: true, ...fetched } : undefined,
  });
}

/** An explanation is the query in the core's own form. */
async function validate(call: RestCall): Promise<object> {
  const explains = call.params.boolean("explain") || call.params.boolean("rewrite");
  const targets = await readableTargets(call);
  try {
    const given = (await queryOf(call)) ?? { match_all: {} };
    await countMatches(call, targets, given);
    const explanations: object[] = [];
    for (const target of explains ? targets : []) {
      explanations.push({
        index: target.name,
        valid: true,
        explanation: stringifyJson(await new QueryTranslator(call, [target]).translate(given)),
      });
    }
    return { _shards: shardsOf(targets.length), valid: true, explanations: explains ? explanations : undefined };
  } catch (thrown) {
    const { status, type, message } = asRestError(thrown);
    if (status !== 400) throw thrown;
    return { valid: false, error: explains ? `${type}: ${message}` : undefined };
  }
}

export const explainRoutes: Route[] = [
  {
    at: ["GET,POST /{index}/_explain/{id}"],
    params: [...QUERY_PARAMS, ...SOURCE_PARAMS, "stored_fields", "preference", "routing"],
    handle: explain,
  },
  {
    at: ["GET,POST /_validate/query", "GET,POST /{index}/_validate/query"],
    params: [...QUERY_PARAMS, ...TARGET_PARAMS, "explain", "rewrite", "all_shards"],
    handle: validate,
  },
];
