// With `withJson` false, a request is also one that OpenSearch takes for a plain index.
import fc from "fast-check";
import { between, list, maybe, one, order, record } from "./arbitraries.js";
import { type Name, onField, values } from "./documents.js";
import { plainQuery } from "./queries.js";

export function aggregation(withJson: boolean, depth = 2): fc.Arbitrary<object> {
  const numeric: Name[] = ["int", "unsigned", "real", ...(withJson ? (["meta.n"] as const) : [])];
  const counted: Name[] = ["tag", "int", "unsigned", ...(withJson ? (["meta.n", "meta.s"] as const) : [])];
  const of = (kinds: string[], names: Name[]) =>
    fc.oneof(
      ...kinds.map((kind) =>
        onField(names, (field, value) => record({ [kind]: record({ field, missing: maybe(value) }) })),
      ),
    );
  const metric = fc.oneof(
    of(["stats", "extended_stats", "avg", "sum", "min", "max"], numeric),
    of(["stats", "extended_stats"], numeric),
    of(["min", "max", "stats"], ["when"]),
    of(["value_count"], ["when", "ok"]),
    of(["value_count", "cardinality"], counted),
  );
  if (depth === 0) return metric;

  const aggs = maybe(record({ inner: aggregation(withJson, depth - 1) }));
  const min_doc_count = maybe(one(1, 3));
  const edges = <T>(value: fc.Arbitrary<T>) =>
    list(fc.oneof(record({ from: value }), record({ to: value }), record({ from: value, to: value })), 1, 3);
  const time_zone = maybe(one("+05:30", "Europe/Paris", "America/New_York"));
  const termsOrder = maybe(fc.oneof(record({ _key: order }), record({ _count: order })));
  const bucket = (kind: string, options: fc.Arbitrary<unknown>) => record({ [kind]: options, aggs });
  const orderedBy = (kinds: string[], direction: fc.Arbitrary<string>) =>
    record({
      terms: record({ field: one("tag", "int"), size: between(1, 6), order: record({ inner: direction }) }),
      aggs: record({ inner: of(kinds, ["int", "unsigned"]) }),
    });
  return fc.oneof(
    metric,
    bucket(
      "terms",
      onField([...counted, "ok", "real", "when", "ip"], (field, value) =>
        record({ field, size: between(1, 6), order: termsOrder, min_doc_count, missing: maybe(value) }),
      ),
    ),
    bucket(
      "terms",
      fc.oneof(
        onField(counted, (field, value) =>
          record({ field, include: maybe(list(value, 1, 4)), exclude: list(value, 1, 2) }),
        ),
        record({ field: "tag", include: one("[rR]e.*", ".*e.*"), exclude: maybe(one("red", "g.*")) }),
      ),
    ),
    record({
      terms: record({ field: "tag", size: between(1, 6), order: record({ "inner.sum": order }) }),
      aggs: record({ inner: record({ stats: record({ field: one(...numeric.filter((name) => name !== "real")) }) }) }),
    }),
    // These two stay clear of differences that docs/scaling.md lists: an empty parent, and an order by min or max.
    bucket("terms", record({ field: one("tag", "unsigned", "ok"), size: 20, min_doc_count: depth === 2 ? 0 : 1 })),
    fc.oneof(
      orderedBy(["avg", "sum", "value_count"], order),
      orderedBy(["min"], one("asc")),
      orderedBy(["max"], one("desc")),
    ),
    bucket(
      "histogram",
      record({
        field: one(...numeric),
        interval: one(7.5, 10, 25),
        offset: maybe(one(2.5, 4)),
        min_doc_count,
        keyed: fc.boolean(),
        extended_bounds: maybe(fc.constant({ min: -50, max: 60 })),
      }),
    ),
    bucket(
      "date_histogram",
      fc.oneof(
        record({
          field: "when",
          calendar_interval: one("month", "quarter", "year", ...(depth === 2 ? ["week"] : [])),
          time_zone,
          min_doc_count,
        }),
        record({ field: "when", fixed_interval: one("30d", "1000h"), time_zone, min_doc_count }),
      ),
    ),
    bucket(
      "range",
      record({ field: one(...numeric), ranges: edges(between(-20, 40).map((n) => n / 2)), keyed: fc.boolean() }),
    ),
    bucket("date_range", record({ field: "when", ranges: edges(values.when) })),
    bucket("filter", plainQuery),
    bucket(
      "filters",
      record({
        filters: fc.oneof(list(plainQuery, 1, 2), record({ b: plainQuery, a: plainQuery })),
        other_bucket: fc.boolean(),
      }),
    ),
  );
}
