// The core's search, as this API calls it.

import type { FieldType } from "../../../../schemas/fields.js";
import type { Json } from "../../../../schemas/json.js";
import type { Params } from "../../../../schemas/methods/index.js";
import type { Hit } from "../../../../schemas/methods/search.js";
import { shouldYield, yieldToEventLoop } from "../../../common/event-loop.js";
import type { RawJson } from "../../../common/json/raw-json.js";
import type { SearchReply } from "../../../search/request.js";
import type { RestCall } from "../call.js";
import { aliasFilterOf, QueryTranslator } from "../queries/translator.js";
import type { Target } from "../targets.js";

export type CoreSearch = Params<"search.query">;

export interface CoreHit extends Omit<Hit, "doc" | "inner_hits"> {
  doc: RawJson;
  inner_hits?: Record<
    string,
    { total_hits: number; hits: { offset: number; outer_offsets?: number[]; score: number; doc: RawJson }[] }
  >;
}

export interface CoreResult {
  total: number | null;
  hits: CoreHit[];
  aggregations?: Record<string, Record<string, unknown>>;
}

/** Documents come whole, unless the request says otherwise. A search of no index finds nothing. */
export async function searchCore(call: RestCall, request: CoreSearch): Promise<CoreResult> {
  if (Array.isArray(request.db) && request.db.length === 0) return { total: 0, hits: [] };
  const { total_hits, hits, aggregations } = await call.invokeWithDocuments<SearchReply>("search.query", {
    fields: ["*"],
    ...request,
  });
  // Many long pages can come at once, and making their objects takes a while.
  if (shouldYield()) await yieldToEventLoop();
  return { total: total_hits, hits: hits.value() as CoreHit[], aggregations };
}

export const dbsOf = (targets: Target[]): string | string[] =>
  targets.length === 1 ? (targets[0] as Target).db : targets.map(({ db }) => db);

/** A hit names its index only if several were searched. */
export function targetOfHit(targets: Target[], db: string | undefined): Target {
  return (targets.length === 1 ? targets[0] : targets.find((target) => target.db === db)) as Target;
}

/** A name that no mapping has, for a field of a type that has no values. */
export const absentName = (type: FieldType): string => `_unmapped ${type}`;

/** All documents tie on a field that has no values, and ties go in the order of writes. */
export const IN_WRITE_ORDER = {
  sort: [{ field: absentName("str") }],
  absent_fields: [{ name: absentName("str"), type: "str" }],
} satisfies CoreSearch;

export async function countMatches(
  call: RestCall,
  targets: Target[],
  query: Json | undefined,
  min_score?: number,
): Promise<number> {
  const translator = new QueryTranslator(call, targets);
  const request = {
    db: dbsOf(targets),
    query: await translator.translateAny(query),
    filter: await aliasFilterOf(call, targets),
    min_score,
  };
  return (await searchCore(call, { ...request, absent_fields: translator.absentFields, limit: 0 })).total ?? 0;
}
