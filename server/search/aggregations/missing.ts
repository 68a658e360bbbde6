import type { AggregationOptions } from "../../../schemas/aggregations.js";
import { not } from "../../engines/combine.js";
import { existsIn } from "../queries/term.js";
import { bucketOf } from "./filters.js";
import { aggregatedField } from "./options.js";
import type { Context, PlannedAggregation } from "./planner.js";

/** One bucket, of the documents that have no value in a field. */
export function planMissing({ field }: AggregationOptions["missing"], context: Context): PlannedAggregation {
  return bucketOf(not(existsIn(aggregatedField(context, field))), context);
}
