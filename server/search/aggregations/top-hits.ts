import type { AggregationOptions } from "../../../schemas/aggregations.js";
import type { Order } from "../../../schemas/common.js";
import type { Json } from "../../../schemas/json.js";
import type { SortKey } from "../../../schemas/queries.js";
import { valuesAt } from "../../common/json/paths.js";
import { RawJson } from "../../common/json/raw-json.js";
import { toSlotValues } from "../../documents/scalars.js";
import { hitsIn, type StoredHit } from "../../engines/pages.js";
import { requestedProjection } from "../fields.js";
import { planSort } from "../sort.js";
import { aggregatedField, NUMBERS } from "./options.js";
import type { Context, PlannedAggregation, Reply } from "./planner.js";

/** The memory that one hit takes as an object and as text, excluding its document. */
const BYTES_PER_HIT = 320;

type Options = AggregationOptions["top_hits"];

function sortKeysOf({ sort = [] }: Options): SortKey[] {
  return [sort].flat().flatMap((key): SortKey[] => {
    if (typeof key === "string") return [{ field: key }];
    // {"field": "desc"} sorts by a field that is named "field".
    const namesField =
      typeof key.field === "string" && ("order" in key || (key.field !== "asc" && key.field !== "desc"));
    if (namesField) return [key as SortKey];
    const orders = Object.entries(key as Record<string, Order | { order: Order }>);
    return orders.map(([field, order]) => ({ field, order: typeof order === "string" ? order : order.order }));
  });
}

/** Makes a function that reads a hit's sort value for one key. */
function sortValueReader(context: Context, { field: name, order }: SortKey): (hit: StoredHit) => Json | Promise<Json> {
  if (name === "_score") return ({ score }) => score;
  const { type } = aggregatedField({ ...context, kind: "the sort of top_hits" }, name, [...NUMBERS, "date", "bool"]);
  return async ({ source }) => {
    const values = toSlotValues(type, await valuesAt(source, name));
    const numbers = values.filter((value) => typeof value === "number" || typeof value === "bigint");
    if (numbers.length === 0) return null;
    // Math.min and Math.max throw on a bigint.
    return numbers.reduce((best, value) => {
      const isBetter = order === "desc" ? value > best : value <= best;
      return isBetter ? value : best;
    });
  };
}

export function planTopHits(options: Options, context: Context): PlannedAggregation {
  const { scope, path } = context;
  const { size = 3, from = 0, _source = true } = options;
  const keys = sortKeysOf(options);
  const readers = keys.map((key) => sortValueReader(context, key));
  const isScored = keys.length === 0 || keys.some(({ field }) => field === "_score");
  const project = requestedProjection(scope, Array.isArray(_source) ? _source : undefined, [...path, "_source"]);
  const present = async (hit: StoredHit): Promise<Reply> => ({
    _index: scope.index,
    _id: hit.id,
    _score: isScored ? hit.score : null,
    ...(_source && { _source: new RawJson(project ? await project(hit.source) : hit.source) }),
    ...(keys.length > 0 && { sort: await Promise.all(readers.map((read) => read(hit))) }),
  });
  return {
    plan: { op: "top_hits", sort: planSort(scope, keys, [...path, "sort"]), offset: from, limit: size },
    async reply({ top }) {
      const found = top ? hitsIn(top.hits) : [];
      context.reader.memory.spend(2 * (top?.hits.length ?? 0) + found.length * BYTES_PER_HIT);
      const max_score = keys.length === 0 ? (found[0]?.score ?? null) : null;
      const hits = await Promise.all(found.map(present));
      return { hits: { total: { value: top?.total ?? 0, relation: "eq" }, max_score, hits } };
    },
  };
}
