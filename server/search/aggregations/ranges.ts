// `range` and `date_range` become one filter a range, so ranges may overlap and leave gaps.
import type { AggregationOptions } from "../../../schemas/aggregations.js";
import type { Path } from "../../../schemas/errors.js";
import { quote } from "../../common/messages.js";
import { toNumeric } from "../../documents/scalars.js";
import { planRange } from "../queries/range.js";
import { bucketsBy } from "./filters.js";
import { aggregatedField, calendarFor, NUMBERS } from "./options.js";
import type { Context, PlannedAggregation, Reply } from "./planner.js";
import { bucketsReply, javaDouble } from "./replies.js";

type Options = AggregationOptions["date_range"];
type Edge = number | bigint | undefined;

interface Range {
  key: string | undefined;
  from: Edge;
  to: Edge;
}

function readNumber({ scope }: Context, given: unknown, path: Path): number | bigint {
  const number = toNumeric(given);
  if (number !== undefined && Number.isFinite(Number(number))) return number;
  throw scope.refusal(`The edge of a range must be a number, but is ${quote(given)}.`, path);
}

function compareEdges(left: Edge, right: Edge, open: number): number {
  return (left ?? open) < (right ?? open) ? -1 : Number((left ?? open) > (right ?? open));
}

export function planRanges(options: Options, context: Context): PlannedAggregation {
  const { scope, kind, path } = context;
  const field = aggregatedField(context, options.field, kind === "date_range" ? ["date"] : [...NUMBERS, "date"]);
  const calendar = field.type === "date" ? calendarFor(context, options) : undefined;
  scope.countClauses(options.ranges.length, [...path, "ranges"]);

  const ranges = options.ranges.map((range, at): Range => {
    const readEdge = (end: "from" | "to"): Edge => {
      const given = range[end];
      const where = [...path, "ranges", at, end];
      if (given === undefined || given === null) return undefined;
      return calendar ? calendar.instant(given, where) : readNumber(context, given, where);
    };
    return { key: range.key, from: readEdge("from"), to: readEdge("to") };
  });
  ranges.sort(
    (left, right) => compareEdges(left.from, right.from, -Infinity) || compareEdges(left.to, right.to, Infinity),
  );

  const print = (edge: Edge): string =>
    edge === undefined ? "*" : (calendar?.format.print ?? javaDouble)(Number(edge));
  const edgeOf = (end: string, edge: Edge): Reply =>
    edge === undefined ? {} : { [end]: edge, ...(calendar && { [`${end}_as_string`]: print(edge) }) };
  // Inside JSON, a range that is open at both ends still holds only numbers.
  const lowest = field.type === "json" ? -Number.MAX_VALUE : undefined;
  const filters = ranges.map(({ from, to }) => planRange(scope, field, { gte: from ?? lowest, lt: to }, path));
  const planned = bucketsBy(filters, context, (contents) => {
    const named = ranges.map(({ from, to, key = `${print(from)}-${print(to)}` }, at): [string, Reply] => [
      key,
      { ...(!options.keyed && { key }), ...edgeOf("from", from), ...edgeOf("to", to), ...contents[at] },
    ]);
    return bucketsReply(named, options.keyed);
  });
  const bucketKeys = ["key", "from", "to", ...(calendar ? ["from_as_string", "to_as_string"] : [])];
  return { ...planned, bucketKeys, replyBytes: ranges.map(({ key }) => key).join().length };
}
