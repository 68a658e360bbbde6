// The `include` and `exclude` of a `terms` aggregation, as OpenSearch's JSON.
import type { AggregationPlan, KeyFilter } from "../aggregation-plan.js";
import type { Dsl } from "./cluster.js";
import { pathPrefix } from "./json-slot.js";
import { type Columns, sortColumnOf, toSortColumn } from "./mapping.js";
import { anyLiteral, escapeLiteral, translateRegexAt } from "./patterns.js";
import { encodeValue, textPrefix } from "./queries.js";

type TermsPlan = AggregationPlan & { op: "terms" };

/**
 * OpenSearch's `include` and `exclude` match no unsigned value, and an index that lacks the column gives its `missing` as
 * a signed one. So with any of them the keys come from the signed copy.
 */
export function signedColumnFor({ slot, include, exclude, missing }: TermsPlan, columns: Columns): string | undefined {
  const column = columns.get(slot);
  return column && (include || exclude || missing !== undefined) ? sortColumnOf(column) : undefined;
}

function translateKeyFilter(plan: TermsPlan, filter: KeyFilter, columns: Columns): string | string[] {
  if ("values" in filter && signedColumnFor(plan, columns)) return filter.values.map(toSortColumn);
  if ("values" in filter) return filter.values.map((value) => String(encodeValue(plan, value, columns)));
  return `${escapeLiteral(textPrefix(plan, columns))}(${translateRegexAt(filter.origin, filter.regex)})`;
}

export function keyFiltersOf(plan: TermsPlan, columns: Columns): Dsl {
  // All the paths of a json slot share one field.
  const ownPath = columns.get(plan.slot)?.kind === "json" ? `${escapeLiteral(pathPrefix(plan.path))}.*` : undefined;
  const include = plan.include ? translateKeyFilter(plan, plan.include, columns) : ownPath;
  const exclude = plan.exclude && translateKeyFilter(plan, plan.exclude, columns);
  // OpenSearch takes a list beside a list, or a regex beside a regex.
  if (Array.isArray(include) && typeof exclude === "string") return { include: anyLiteral(include), exclude };
  if (typeof include === "string" && Array.isArray(exclude)) return { include, exclude: anyLiteral(exclude) };
  return { include, exclude };
}
