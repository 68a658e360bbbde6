// `nested` steps from documents to the items of a nested field, and `reverse_nested` steps back.
import type { Aggregation, AggregationOptions } from "../../../schemas/aggregations.js";
import type { Path } from "../../../schemas/errors.js";
import { quote } from "../../common/messages.js";
import type { FieldEntry } from "../../documents/field-map.js";
import type { Scope } from "../scope.js";
import { singleBucket } from "./filters.js";
import type { Context, PlannedAggregation } from "./planner.js";

/** The nested fields around a level, innermost first, starting with itself. */
export function levelsFrom(level: FieldEntry | undefined): FieldEntry[] {
  return level ? [level, ...levelsFrom(level.level)] : [];
}

function outerLevel(scope: Scope, name: string | undefined, path: Path): FieldEntry | undefined {
  if (!scope.level) throw scope.refusal("A reverse_nested aggregation must stand inside a nested one.", path);
  const found = levelsFrom(scope.level).find((level) => level.name === name);
  if (found || name === undefined) return found;
  const message = `The path ${quote(name)} is no nested field around ${quote(scope.level.name)}. Omit it for whole documents.`;
  throw scope.refusal(message, [...path, "path"]);
}

/** The nested field whose items an aggregation's sub-aggregations read. `path` leads to its options. */
export function levelInside(scope: Scope, { nested, reverse_nested }: Aggregation, path: Path): FieldEntry | undefined {
  if (nested) return scope.innerLevel(nested.path, [...path, "path"]);
  return reverse_nested ? outerLevel(scope, reverse_nested.path, path) : scope.level;
}

export function planNested(nested: AggregationOptions["nested"], context: Context): PlannedAggregation {
  const level = context.scope.innerLevel(nested.path, context.path).slots.main.name;
  return singleBucket({ op: "nested", level, children: context.children.plans }, context);
}

export function planReverseNested(options: AggregationOptions["reverse_nested"], context: Context): PlannedAggregation {
  const level = outerLevel(context.scope, options.path, context.path)?.slots.main.name;
  return singleBucket({ op: "reverse_nested", level, children: context.children.plans }, context);
}
