// Aggregations over tuples, bounded intervals, addresses, points and items.
// With `isOwn`, a request is also one that OpenSearch answers rightly on a plain index.
import fc from "fast-check";
import { aggregation } from "./aggregations.js";
import { between, list, maybe, one, order, record } from "./arbitraries.js";
import { ITEM_NAMES, isFlat, type Name, onField, onItemField, point, values } from "./documents.js";
import { plainItemQuery, plainQuery } from "./queries.js";
import { sortKey } from "./sorts.js";

const time_zone = maybe(one("+05:30", "Europe/Paris", "America/New_York"));
const size = between(1, 8);
const keyed = fc.boolean();
const edges = <T>(value: fc.Arbitrary<T>, key: fc.Arbitrary<string | undefined> = one(undefined)) =>
  fc.oneof(record({ key, from: value }), record({ key, to: value }), record({ key, from: value, to: value }));
const bounds = (value: fc.Arbitrary<number>) =>
  fc.tuple(value, value, one("min", "max", "both")).map(([a, b, kept]) => ({
    min: kept === "max" ? undefined : Math.min(a, b),
    max: kept === "min" ? undefined : Math.max(a, b),
  }));

const keyedFields = (isOwn: boolean): Name[] => [
  "tag",
  "int",
  "unsigned",
  "real",
  "when",
  "ok",
  "ip",
  ...(isOwn ? [] : (["meta.n", "meta.s"] as const)),
];
const numbers = (isOwn: boolean): Name[] => ["int", "unsigned", "real", ...(isOwn ? [] : (["meta.n"] as const))];

const dateIntervals = {
  field: "when",
  time_zone,
  offset: maybe(one("+6h", "-90m", "+3d")),
  format: maybe(one("yyyy-MM-dd HH:mm")),
};
const dateHistogram = (options: object) =>
  fc.oneof(
    record({ ...dateIntervals, ...options, calendar_interval: one("week", "month", "quarter") }),
    record({ ...dateIntervals, ...options, fixed_interval: one("30d", "1000h") }),
  );

export function composite(isOwn: boolean) {
  const common = { order: maybe(order) };
  const sourceWith = (options: object) =>
    fc.oneof(
      record({ terms: record({ field: one(...keyedFields(isOwn)), ...options }) }),
      record({ terms: record({ field: one(...keyedFields(isOwn)), ...options }) }),
      record({ histogram: record({ field: one(...numbers(isOwn)), interval: one(7.5, 10), ...options }) }),
      record({ date_histogram: dateHistogram(options) }),
    );
  const source = fc.oneof(
    sourceWith(common),
    sourceWith({ ...common, missing_bucket: true, missing_order: maybe(one("first", "last")) }),
  );
  const sources = list(source, 1, 3).map((chosen) => chosen.map((each, at) => ({ ["zyx"[at]]: each })));
  return record({
    composite: record({ sources, size: between(1, 12) }),
    aggs: maybe(record({ inner: aggregation(!isOwn, 0) })),
  });
}

function ofItems(isOwn: boolean) {
  const toDocuments = record({ reverse_nested: {}, aggs: maybe(record({ outer: aggregation(!isOwn, 1) })) });
  const toItems = record({ reverse_nested: { path: "items" }, aggs: { sum: { sum: { field: "items.int" } } } });
  const ofParts = record({
    nested: { path: "items.parts" },
    aggs: record({
      parts: record({
        terms: record({ field: "items.parts.int", size }),
        aggs: maybe(record({ up: fc.oneof(toItems, toDocuments) })),
      }),
    }),
  });
  const metric = fc.oneof(
    onItemField(["int", "unsigned", "real"], (field, value) =>
      record({ stats: record({ field, missing: maybe(value) }) }),
    ),
    toDocuments,
    ofParts,
    ...(isOwn
      ? []
      : [
          record({
            top_hits: record({
              size,
              sort: fc.oneof(record({ "items.int": order }), record({ field: "items.tag", order, collation: "sv" })),
            }),
          }),
          record({ geo_bounds: { field: "items.at" } }),
        ]),
  );
  const aggs = maybe(record({ inner: metric }));
  const inner = fc.oneof(
    metric,
    onItemField(ITEM_NAMES, (field, value) => record({ terms: record({ field, size, missing: maybe(value) }), aggs })),
    record({
      terms: record({ field: "items.tag", size, order: record({ up: order }) }),
      aggs: { up: { reverse_nested: {} } },
    }),
    record({ histogram: { field: "items.real", interval: 25 }, aggs }),
    record({ filter: plainItemQuery, aggs }),
    record({ missing: { field: "items.tag" }, aggs }),
  );
  return fc.oneof(ofParts, ...[1, 2, 3].map(() => record({ nested: { path: "items" }, aggs: record({ inner }) })));
}

/** One generator for each kind, by its name. */
export function analytics(isOwn: boolean): Record<string, fc.Arbitrary<object>> {
  const metric = aggregation(!isOwn, 0);
  const aggs = maybe(record({ inner: fc.oneof(metric, metric, aggregation(!isOwn, 1)) }));
  const bucket = (kind: string, options: fc.Arbitrary<unknown>, inner: unknown = aggs) =>
    record({ [kind]: options, aggs: inner });
  const onFlat = (it: fc.Arbitrary<object>) => record({ filter: isFlat, aggs: record({ it }) });
  const keyOf = onField(keyedFields(isOwn), (field, value) => record({ field, missing: maybe(value) }));
  const min_doc_count = maybe(one(0, 1, 3));
  const rareTerms = bucket(
    "rare_terms",
    fc.oneof(
      onField(
        keyedFields(isOwn).filter((name) => !isOwn || name !== "real"),
        (field, value) =>
          record({
            field,
            max_doc_count: field === "when" || field === "real" ? one(2) : one(1, 5, 20),
            missing: maybe(value),
          }),
      ),
      onField(["tag", "int"], (field, value) => record({ field, max_doc_count: 60, exclude: list(value, 1, 3) })),
    ),
    // Below another aggregation, OpenSearch's own mixes up the sub-aggregations of its buckets.
    isOwn ? {} : aggs,
  );
  const autoDates = {
    field: "when",
    buckets: maybe(one(1, 2, 5, 20, 80)),
    minimum_interval: maybe(one("day", "month")),
    time_zone,
  };
  // OpenSearch's search among rings needs them in order, and it does not sort them.
  const rings = list(edges(between(1, 40).map((n) => n * 250)), 1, 3).map((chosen) =>
    isOwn ? chosen.toSorted((a, b) => (a.from ?? 0) - (b.from ?? 0) || (a.to ?? 1e9) - (b.to ?? 1e9)) : chosen,
  );
  const ownKinds = {
    multi_terms: fc.oneof(
      bucket(
        "multi_terms",
        record({
          terms: list(keyOf, 2, 3),
          size,
          order: maybe(fc.oneof(record({ _key: order }), record({ _count: order }))),
          min_doc_count: maybe(one(2)),
        }),
      ),
      record({
        multi_terms: record({ terms: list(keyOf, 2, 2), size, order: record({ inner: order }) }),
        aggs: { inner: { sum: { field: "int" } } },
      }),
    ),
    rare_terms: isOwn ? onFlat(rareTerms) : rareTerms,
    // OpenSearch leaves the offset out when it compares a key with the hard bounds.
    histogram: bucket(
      "histogram",
      record({
        field: one(...numbers(isOwn)),
        interval: one(7.5, 10),
        offset: isOwn ? undefined : maybe(one(2.5, 4, -3)),
        hard_bounds: bounds(between(-8, 12).map((n) => n * 5)),
        min_doc_count,
        keyed,
      }),
    ),
    date_histogram: bucket(
      "date_histogram",
      dateHistogram({ hard_bounds: maybe(bounds(values.when.map(Date.parse))), min_doc_count, keyed }),
    ),
    auto_date_histogram: onFlat(
      bucket(
        "auto_date_histogram",
        fc.oneof(
          record({ ...autoDates, format: "yyyy-MM-dd" }),
          record({ ...autoDates, missing: values.when }),
          record({ ...autoDates, buckets: 5, minimum_interval: isOwn ? "month" : "year", missing: maybe(values.when) }),
        ),
        maybe(record({ inner: metric })),
      ),
    ),
    ip_range: bucket(
      "ip_range",
      record({
        field: "ip",
        keyed,
        ranges: fc.oneof(
          list(
            fc.oneof(edges(values.ip), record({ mask: one("10.0.0.0/28", "10.0.0.16/29", "0.0.0.0/0", "::/0") })),
            1,
            3,
          ),
          list(edges(values.ip, one("own")), 1, 1),
        ),
      }),
    ),
    geo_distance: bucket(
      "geo_distance",
      record({
        field: "at",
        origin: fc.oneof(point(0.3), one("10.3,20.3", [20.3, 10.3])),
        unit: one("km", "mi"),
        keyed,
        ranges: rings,
      }),
    ),
    geo_centroid: record({ geo_centroid: { field: "at" } }),
    nested: ofItems(isOwn),
  };
  if (isOwn) return ownKinds;
  return {
    ...ownKinds,
    geo_bounds: record({ geo_bounds: record({ field: "at", wrap_longitude: maybe(fc.boolean()) }) }),
    percentile_ranks: onField([...numbers(isOwn), "when"], (field, value) =>
      record({ percentile_ranks: record({ field, values: list(value, 1, 3), missing: maybe(value), keyed }) }),
    ),
    top_hits: record({
      top_hits: record({
        size: between(0, 3),
        from: maybe(one(1)),
        sort: list(fc.oneof(sortKey, sortKey, record({ field: "_score", order })), 0, 2),
        _source: one(false, ["id", "tag"]),
      }),
    }),
  };
}

/** A request for an aggregation: alone, in each bucket of another, or over all documents. */
export function placed(it: fc.Arbitrary<object>, query: fc.Arbitrary<object> = plainQuery) {
  const aggs = record({ it });
  const around = fc.oneof(
    record({ terms: record({ field: one("tag", "ok"), size: 3 }), aggs }),
    record({ filter: plainQuery, aggs }),
    record({ global: {}, aggs }),
  );
  return record({ query: maybe(query), aggs: fc.oneof(aggs, record({ around })) });
}
