import type { AggregationOptions, DistanceUnit, GeoDistanceOrder } from "../../../schemas/aggregations.js";
import type { Order, Scalar } from "../../../schemas/common.js";
import type { SortKey } from "../../../schemas/queries.js";
import { RawJson } from "../../common/json/raw-json.js";
import type { FieldEntry } from "../../documents/field-map.js";
import { projectionFor } from "../../documents/projection.js";
import { hitsIn, type StoredHit } from "../../engines/pages.js";
import { checkFieldNames, projectItem } from "../fields.js";
import { METERS, readPoint } from "../quantities.js";
import { planSort } from "../sort.js";
import { levelsFrom } from "./nested.js";
import type { Context, PlannedAggregation, Reply } from "./planner.js";

/** The memory that one hit takes as an object and as text, excluding its document. */
const BYTES_PER_HIT = 320;

type Options = AggregationOptions["top_hits"];

type Key = SortKey & { unit?: DistanceUnit };

function distanceKey(
  { _geo_distance: { order, mode, unit, ...byField } }: GeoDistanceOrder,
  { scope, path }: Context,
): Key {
  const [[field, point] = [], second] = Object.entries(byField);
  const from = readPoint(point);
  if (field !== undefined && from && !second) return { field, from, order, mode, unit };
  throw scope.refusal('_geo_distance takes one field with a point, and "order", "mode" and "unit".', [...path, "sort"]);
}

function sortKeysOf({ sort = [] }: Options, context: Context): Key[] {
  return [sort].flat().flatMap((given): Key[] => {
    if (typeof given === "string") return [{ field: given }];
    if ("_geo_distance" in given) return [distanceKey(given as GeoDistanceOrder, context)];
    const key = given as SortKey;
    // {"field": "desc"} sorts by a field that is named "field".
    const namesField =
      typeof key.field === "string" && ("order" in key || (key.field !== "asc" && key.field !== "desc"));
    if (namesField) return [key];
    const orders = Object.entries(given as Record<string, Order | Omit<SortKey, "field">>);
    return orders.map(([field, rest]) => (typeof rest === "string" ? { field, order: rest } : { field, ...rest }));
  });
}

/** An item's place in its document: the field and the position at each level, from the outermost inwards. */
export function placeOfItem(level: FieldEntry, offsets: number[]): Reply | undefined {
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
  const keys = sortKeysOf(options, context);
  const sort = planSort(scope, keys, [...path, "sort"]);
  const isScored = keys.length === 0 || keys.some(({ field }) => field === "_score");
  const listed = typeof _source === "boolean" ? undefined : _source;
  const names = Array.isArray(listed) ? listed : listed?.includes;
  checkFieldNames(scope, names, [...path, "_source"]);

  async function shownOf({ source, details }: StoredHit): Promise<Buffer> {
    const own = scope.of(details?.index);
    if (level) return projectItem(own, level, source, names);
    return (await projectionFor(own.schema, names)?.(source)) ?? source;
  }

  function inUnit(value: Scalar | null, at: number): Scalar | null {
    const unit = keys[at]?.unit;
    return unit && value !== null ? Number(value) / METERS[unit] : value;
  }

  const present = async (hit: StoredHit): Promise<Reply> => ({
    _index: hit.details?.index ?? scope.names[0],
    _id: hit.id,
    _nested: level && placeOfItem(level, hit.details?.offsets ?? []),
    _score: isScored ? hit.score : null,
    ...(_source && { _source: new RawJson(await shownOf(hit)) }),
    ...(keys.length > 0 && { sort: sort.valuesOf(hit).map(inUnit) }),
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
