import type { AggregationOptions } from "../../../schemas/aggregations.js";
import { quote } from "../../common/messages.js";
import { addressOf, encodeBlock } from "../../documents/addresses.js";
import { planRange } from "../queries/range.js";
import { invalidValue, slotValue } from "../values.js";
import { aggregatedField } from "./options.js";
import type { Context, PlannedAggregation } from "./planner.js";
import { bucketsByRange, type Edge, readEdges } from "./ranges.js";

type Options = AggregationOptions["ip_range"];

const ADDRESSES = 2n ** 128n;

function edgesOfMask(
  { scope, path: outer }: Context,
  range: Options["ranges"][number],
  position: number,
): [Edge, Edge] {
  const path = [...outer, "ranges", position, "mask"];
  if (range.from || range.to) throw scope.refusal('A range takes either "mask", or "from" and "to".', path);
  const block = encodeBlock(range.mask ?? "");
  if (!block) throw scope.refusal(`The mask ${quote(range.mask)} must be like "10.0.0.0/8".`, path);
  const from = BigInt(`0x${block[0]}`);
  const to = BigInt(`0x${block[1]}`) + 1n;
  return [from === 0n ? undefined : from, to === ADDRESSES ? undefined : to];
}

export function planIpRanges(options: Options, context: Context): PlannedAggregation {
  const { scope, path } = context;
  const field = aggregatedField(context, options.field, ["ip"]);
  return bucketsByRange(options, context, (range, position) => {
    const [from, to] =
      range.mask === undefined
        ? readEdges(context, range, position, (given, where) => {
            const digits = slotValue(field, given);
            if (digits === undefined) throw invalidValue(scope, field, given, where);
            return BigInt(`0x${digits}`);
          })
        : edgesOfMask(context, range, position);
    const [gte, lt] = [from, to].map((edge) => (edge === undefined ? undefined : addressOf(BigInt(edge))));
    const key = range.key ?? range.mask ?? `${gte ?? "*"}-${lt ?? "*"}`;
    return { key, from, to, shown: { from: gte, to: lt }, filter: planRange(scope, field, { gte, lt }, path) };
  });
}
