// Every kind of range becomes one filter a range, so ranges may overlap and leave gaps.

import type { AggregationOptions } from "../../../schemas/aggregations.js";
import type { Scalar } from "../../../schemas/common.js";
import type { Path } from "../../../schemas/errors.js";
import { quote } from "../../common/messages.js";
import { toNumeric } from "../../documents/scalars.js";
import { anyOf, not } from "../../engines/combine.js";
import type { QueryPlan } from "../../engines/plan.js";
import { planRange } from "../queries/range.js";
import { existsIn } from "../queries/term.js";
import { bucketsBy } from "./filters.js";
import { aggregatedField, calendarFor, NUMBERS, printerFor } from "./options.js";
import type { Context, PlannedAggregation, Reply } from "./planner.js";
import { javaDouble } from "./replies.js";

type Options = AggregationOptions["date_range"];
export type Edge = number | bigint | undefined;

export interface Range {
  key: string;
  /** They order the buckets. */
  from: Edge;
  to: Edge;
  /** The edges as the bucket shows them. */
  shown: Reply;
  filter: QueryPlan;
}

export function readNumber({ scope }: Context, given: unknown, path: Path): number | bigint {
  const number = toNumeric(given);
  if (number !== undefined && Number.isFinite(Number(number))) return number;
  throw scope.refusal(`The edge of a range must be a number, but is ${quote(given)}.`, path);
}

export function readEdges<Given>(
  { path }: Context,
  range: { from?: Given | null; to?: Given | null },
  position: number,
  read: (given: Given, path: Path) => Edge,
): [from: Edge, to: Edge] {
  const edgeAt = (end: "from" | "to"): Edge => {
    const given = range[end];
    return given === undefined || given === null ? undefined : read(given, [...path, "ranges", position, end]);
  };
  return [edgeAt("from"), edgeAt("to")];
}

function compareEdges(left: Edge, right: Edge, open: number): number {
  return (left ?? open) < (right ?? open) ? -1 : Number((left ?? open) > (right ?? open));
}

export function bucketsByRange<Given>(
  { ranges: given, keyed }: { ranges: Given[]; keyed?: boolean },
  context: Context,
  read: (range: Given, position: number) => Range,
): PlannedAggregation {
  context.scope.countClauses(given.length, [...context.path, "ranges"]);
  const ranges = given
    .map(read)
    .sort((left, right) => compareEdges(left.from, right.from, -Infinity) || compareEdges(left.to, right.to, Infinity));
  const wanted = ranges.map(({ key, shown, filter }) => ({
    name: key,
    filter,
    head: keyed ? shown : { key, ...shown },
  }));
  return { ...bucketsBy(wanted, keyed, context), bucketKeys: ["key", "from", "to"] };
}

export function planRanges(options: Options, context: Context): PlannedAggregation {
  const { scope, kind, path } = context;
  const field = aggregatedField(context, options.field, kind === "date_range" ? ["date"] : [...NUMBERS, "date"]);
  const calendar = field.type === "date" ? calendarFor(context, field, options) : undefined;
  const asText = calendar?.format.print ?? printerFor(context, field, options.format);
  const read = (given: Scalar, where: Path): Edge =>
    calendar ? calendar.instant(given, where) : readNumber(context, given, where);
  const missing = options.missing === undefined ? undefined : read(options.missing, [...path, "missing"]);
  const print = (edge: Edge): string => (edge === undefined ? "*" : (asText ?? javaDouble)(Number(edge)));
  const show = (end: string, edge: Edge): Reply =>
    edge === undefined ? {} : { [end]: edge, ...(asText && { [`${end}_as_string`]: print(edge) }) };
  // Inside JSON, a range that is open at both ends still holds only numbers.
  const lowest = field.type === "json" ? -Number.MAX_VALUE : undefined;
  const planned = bucketsByRange(options, context, (range, position) => {
    const [from, to] = readEdges(context, range, position, read);
    const { key = `${print(from)}-${print(to)}` } = range;
    const inRange = planRange(scope, field, { gte: from ?? lowest, lt: to }, path);
    const holdsMissing = missing !== undefined && missing >= (from ?? -Infinity) && missing < (to ?? Infinity);
    const filter = holdsMissing ? anyOf([inRange, not(existsIn(field))]) : inRange;
    return { key, from, to, shown: { ...show("from", from), ...show("to", to) }, filter };
  });
  if (asText) planned.bucketKeys?.push("from_as_string", "to_as_string");
  return planned;
}
