// As in Elasticsearch, the neighbours are found first. The query then matches just those, each with its score.

import type { Json } from "../../../../schemas/json.js";
import type { Query } from "../../../../schemas/queries.js";
import type { RestCall } from "../call.js";
import { unsupported } from "../errors.js";
import type { MappedField } from "../mappings/mapping.js";
import type { Options } from "../options.js";
import { searchCore } from "../search/core.js";
import type { Target } from "../targets.js";
import type { QueryContext } from "./context.js";
import { anyOfQueries } from "./context.js";
import { aliasFilterOf, QueryTranslator } from "./translator.js";

interface Neighbour {
  db: string;
  id: string;
  score: number;
}

interface KnnRequest {
  field: string;
  vector: number[];
  k: number;
  filter: Json;
  /** The least cosine or dot product, or the greatest distance. */
  similarity: number | undefined;
}

/** From the core's score to Elasticsearch's measure of similarity, and to its score, which is never negative. */
function rescored(score: number, { definition, ref }: MappedField): { measure: number; score: number } {
  if (ref.entry.metric === "l2") return { measure: 1 / score - 1, score: 1 / (1 + (1 / score - 1) ** 2) };
  if (definition.similarity === "max_inner_product")
    return { measure: score, score: score < 0 ? 1 / (1 - score) : score + 1 };
  return { measure: score, score: Math.max(0, (1 + score) / 2) };
}

async function neighboursIn(
  call: RestCall,
  target: Target,
  { field: name, vector, k, filter, similarity }: KnnRequest,
): Promise<Neighbour[]> {
  const field = target.mapping.field(name);
  if (!field) return [];
  const { db } = target;
  const own = await new QueryTranslator(call, [target]).translateAny(
    Array.isArray(filter) && filter.length > 0 ? { bool: { filter } } : undefined,
  );
  const knn = { field: field.ref.name, vector, k, filter: own };
  const { hits } = await searchCore(call, {
    db,
    knn,
    filter: await aliasFilterOf(call, [target]),
    limit: k,
    fields: [],
  });
  const sign = field.ref.entry.metric === "l2" ? -1 : 1;
  return hits.flatMap((hit) => {
    const { measure, score } = rescored(hit.score, field);
    return similarity === undefined || sign * measure >= sign * similarity ? [{ db, id: hit.id, score }] : [];
  });
}

export function knn(options: Options, { translator, fetched, level }: QueryContext): Query {
  if (level !== undefined) throw unsupported("[knn] inside a nested query");
  const candidates = options.count("num_candidates");
  const request: KnnRequest = {
    field: options.requiredString("field"),
    vector: options.list("query_vector") as number[],
    k: options.count("k") ?? candidates ?? 10,
    filter: options.list("filter"),
    similarity: options.number("similarity"),
  };
  const nearest = fetched(options.given, async () => {
    const all: Neighbour[] = [];
    for (const target of translator.targets) all.push(...(await neighboursIn(translator.call, target, request)));
    return all.sort((left, right) => right.score - left.score).slice(0, request.k);
  });
  const cases = translator.targets.map(({ db }) => {
    const own = nearest?.filter((neighbour) => neighbour.db === db) ?? [];
    return {
      dbs: [db],
      query: anyOfQueries(own.map(({ id, score }) => ({ type: "ids", values: [id], boost: score }))),
    };
  });
  return { type: "by_db", cases };
}
