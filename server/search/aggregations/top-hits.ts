import type { AggregationOptions } from "../../../schemas/aggregations.js";
import type { Order } from "../../../schemas/common.js";
import type { SortKey } from "../../../schemas/queries.js";
import { RawJson } from "../../common/json/raw-json.js";
import type { FieldEntry } from "../../documents/field-map.js";
import { projectionFor } from "../../documents/projection.js";
import { hitsIn, type StoredHit } from "../../engines/pages.js";
import { checkFieldNames, projectItem } from "../fields.js";
import { planSort } from "../sort.js";
import { levelsFrom } from "./nested.js";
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
    const orders = Object.entries(key as Record<string, Order | Omit<SortKey, "field">>);
    return orders.map(([field, rest]) => (typeof rest === "string" ? { field, order: rest } : { field, ...rest }));
  });
}

/** An item's place in its document: the field and the position at each level, from the outermost inwards. */
function placeOf(level: FieldEntry, offsets: number[]): Reply | undefined {
  let inner: Reply | undefined;
  for (const [depth, { name, level: outer }] of levelsFrom(level).entries()) {
    inner = { field: outer ? name.slice(outer.name.length + 1) : name, offset: offsets.at(-1 - depth), _nested: inner };
  }
  return inner;
}

export function planTopHits(options: Options, context: Context): PlannedAggregation {
  const { scope, path } = context;
  const { level } = scope;
  const { size = 3, from = 0, _source = true } = options;
  const keys = sortKeysOf(options);
  const sort = planSort(scope, keys, [...path, "sort"]);
  const isScored = keys.length === 0 || keys.some(({ field }) => field === "_score");
  const names = Array.isArray(_source) ? _source : undefined;
  checkFieldNames(scope, names, [...path, "_source"]);

  async function shownOf({ source, details }: StoredHit): Promise<Buffer> {
    const own = scope.of(details?.index);
    if (level) return projectItem(own, level, source, names);
    return (await projectionFor(own.schema, names)?.(source)) ?? source;
  }

  const present = async (hit: StoredHit): Promise<Reply> => ({
    _index: hit.details?.index ?? scope.index,
    _id: hit.id,
    _nested: level && placeOf(level, hit.details?.offsets ?? []),
    _score: isScored ? hit.score : null,
    ...(_source && { _source: new RawJson(await shownOf(hit)) }),
    ...(keys.length > 0 && { sort: sort.valuesOf(hit) }),
  });
  return {
    plan: { op: "top_hits", sort: sort.plans, offset: from, limit: size },
    async reply({ top }) {
      const found = top ? hitsIn(top.hits) : [];
      context.reader.memory.spend(2 * (top?.hits.length ?? 0) + found.length * BYTES_PER_HIT);
      const max_score = keys.length === 0 ? (found[0]?.score ?? null) : null;
      const hits = await Promise.all(found.map(present));
      return { hits: { total: { value: top?.total ?? 0, relation: "eq" }, max_score, hits } };
    },
  };
}
