// The queries that hold others.

import type { Json } from "../../../../schemas/json.js";
import type { NestedQuery } from "../../../../schemas/queries.js";
import { ItemScores, type Query } from "../../../../schemas/queries.js";
import { parseInPieces } from "../../../common/json/parse.js";
import { bytesOnceParsed, outlineBody } from "../bodies.js";
import { queryError, unsupported } from "../errors.js";
import { type Options, readOptions } from "../options.js";
import type { Fetch } from "../search/fetch.js";
import { readFetch } from "../search/fetch.js";
import type { QueryContext, Translate } from "./context.js";
import { NOTHING, unscored } from "./context.js";
import { readMinimum } from "./text.js";

export interface InnerHitsRequest {
  path: string;
  fetch: Fetch;
}

function bool(options: Options, { inner }: QueryContext): Query {
  if (options.boolean("adjust_pure_negative") === false) throw unsupported("[adjust_pure_negative: false]");
  const [must, filter, should, must_not] = ["must", "filter", "should", "must_not"].map((key) =>
    options.list(key).map((query) => inner(query)),
  );
  const minimum = readMinimum(options);
  // Elasticsearch drops the minimum of a query that only excludes.
  const isEmpty = [must, filter, should].every((clauses) => clauses?.length === 0);
  return { type: "boolean", must, filter, should, must_not, minimum_should_match: isEmpty ? undefined : minimum };
}

function boosting(options: Options, { inner }: QueryContext): Query {
  options.required("negative_boost");
  const demotion = { filter: inner(options.required("negative")), weight: options.number("negative_boost") };
  return { type: "function_score", query: inner(options.required("positive")), functions: [demotion] };
}

function readInnerHits(given: Json, path: string, { translator, mapping }: QueryContext): NestedQuery["inner_hits"] {
  return readOptions(given, "inner_hits", (options) => {
    options.ignore("ignore_unmapped");
    const [name = path, from = 0, size = 3] = [options.string("name"), options.count("from"), options.count("size")];
    mapping.settings.checkLimit("max_inner_result_window", from + size, "An inner result's from + size");
    translator.innerHits.set(name, { path, fetch: readFetch(options) });
    return { name, from, size };
  });
}

function nested(options: Options, context: QueryContext): Query {
  const path = options.requiredString("path");
  const [query, innerHits] = [options.required("query"), options.take("inner_hits")];
  const score_mode = options.choice("score_mode", ItemScores.options);
  const ignoresUnmapped = options.boolean("ignore_unmapped");
  if (context.mapping.field(path)?.type !== "nested") {
    if (ignoresUnmapped || context.targets.length === 0) return NOTHING;
    throw queryError(`[nested] failed to find nested object under path [${path}]`);
  }
  const inner_hits = innerHits === undefined ? undefined : readInnerHits(innerHits, path, context);
  return { type: "nested", path, query: context.inner(query, path), score_mode, inner_hits };
}

function wrapper(options: Options, { inner, fetched, translator }: QueryContext): Query {
  const text = options.requiredString("query");
  // It is parsed once, so that what is fetched for the queries inside it is found again.
  const query = fetched(options.given, async () => {
    const json = Buffer.from(text, "base64");
    const { limits } = translator.call.api;
    bytesOnceParsed((await outlineBody(json, limits))?.values ?? 0, json.length, limits);
    return parseInPieces(json);
  });
  return query === undefined ? NOTHING : inner(query);
}

export const COMPOUND_QUERIES: Record<string, Translate> = {
  bool,
  boosting,
  nested,
  wrapper,
  constant_score: (options, { inner }) => unscored(inner(options.required("filter"))),
  dis_max: (options, { inner }) => ({
    type: "dis_max",
    queries: options.list("queries").map((query) => inner(query)),
    tie_breaker: options.number("tie_breaker"),
  }),
};
