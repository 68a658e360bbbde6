import fc from "fast-check";
import { between, list, maybe, one, order, record } from "./arbitraries.js";
import { ITEM_NAMES, NAMES, onField, onItemField, point, values } from "./documents.js";
import { itemQuery, partQuery } from "./queries.js";

const collated = record({ field: "tag", order, collation: one("en", "sv") });
export const sort = list(
  fc.oneof(record({ field: one(...NAMES), order }), record({ field: one(...NAMES), order }), collated),
  1,
  2,
);

const end = maybe(one("_first", "_last"));
const extreme = maybe(one("min", "max"));
const combined = one("sum", "avg", "median");
/** OpenSearch has no median of items. */
const summed = one("sum", "avg");
const nested = maybe(record({ filter: itemQuery }));
const COLUMNS = NAMES.filter((name) => !name.startsWith("meta"));
const byDistance = { from: point(0.3137), order, mode: maybe(one("min", "max", "avg", "median")), missing: end };

// Sums of `real` are left out: their last digits would decide between documents that tie.
export const sortKey = fc.oneof(
  onField(COLUMNS, (field, value) => record({ field, order, mode: extreme, missing: fc.oneof(end, value) })),
  onField(COLUMNS, (field) => record({ field, order, mode: extreme, missing: end })),
  onField(["int", "unsigned"], (field, value) =>
    record({ field, order, mode: combined, missing: fc.oneof(end, value) }),
  ),
  record({ field: "when", order, mode: combined, missing: end }),
  record({ field: one("meta.n", "meta.s"), order, mode: extreme, missing: end }),
  record({ field: "tag", order, mode: extreme, missing: end, collation: one("en", "sv") }),
  record({ field: "at", ...byDistance }),
  onItemField(ITEM_NAMES, (field, value) =>
    record({ field, order, mode: extreme, missing: fc.oneof(end, value), nested }),
  ),
  record({ field: one("items.int", "items.unsigned"), order, mode: summed, missing: end, nested }),
  record({ field: "items.at", ...byDistance, mode: maybe(one("min", "max", "avg")), nested }),
  record({
    field: "items.parts.int",
    order,
    mode: fc.oneof(extreme, summed),
    missing: fc.oneof(end, values.int),
    nested: maybe(record({ filter: partQuery })),
  }),
);

export const collapse = record({ field: one(...COLUMNS), size: maybe(between(1, 3)) });
