// Buckets by range. A range holds its `from` and not its `to`. Ranges may overlap, and come in the order of their bounds.
import type { AggregationOptions } from "../../../schemas/aggregations.js";
import type { Reply, Scope } from "./buckets.js";
import { printDate, readDateIn } from "./calendar.js";
import { fieldNamed } from "./fields.js";
import { javaDouble } from "./metrics.js";
import type { Row } from "./rows.js";
import {
  compare,
  METERS,
  metersBetween,
  printAddress,
  readAddress,
  readBlock,
  readPoint,
  type Value,
} from "./values.js";

interface Range<Bound> {
  key?: string;
  from?: Bound;
  to?: Bound;
}

interface Scale<Bound> {
  valuesOf(row: Row): Value[];
  print(bound: Bound): string;
  /** What a bucket says of its bounds. */
  describe(range: Range<Bound>): Reply;
}

function rangeBuckets<Bound extends number | bigint>(
  { rows, bucket }: Scope,
  list: Range<Bound>[],
  keyed: boolean | undefined,
  scale: Scale<Bound>,
): Reply {
  const name = (bound?: Bound): string => (bound === undefined ? "*" : scale.print(bound));
  const buckets = list
    .toSorted(
      (a, b) => compare(a.from ?? -Infinity, b.from ?? -Infinity) || compare(a.to ?? Infinity, b.to ?? Infinity),
    )
    .map(({ key, from, to }) => ({
      key: key ?? `${name(from)}-${name(to)}`,
      ...scale.describe({ from, to }),
      ...bucket(
        rows.filter((row) => scale.valuesOf(row).some((at) => at >= (from ?? -Infinity) && at < (to ?? Infinity))),
      ),
    }));
  return { buckets: keyed ? Object.fromEntries(buckets.map(({ key, ...rest }) => [key, rest])) : buckets };
}

export function ranges(scope: Scope, options: AggregationOptions["date_range"]): Reply {
  const { field, keyed, time_zone: zone = "UTC" } = options;
  const isDate = fieldNamed(field).type === "date";
  const read = (bound?: Value | null) => (bound === undefined || bound === null ? undefined : readDateIn(zone, bound));
  const print = (at?: number) => (at === undefined ? undefined : isDate ? printDate(at, zone) : javaDouble(at));
  const list = options.ranges.map(({ key, from, to }) => ({ key, from: read(from), to: read(to) }));
  return rangeBuckets(scope, list, keyed, {
    valuesOf: (row) => row.values[field],
    print: (at) => print(at) as string,
    describe: ({ from, to }) => ({ from, to, ...(isDate && { from_as_string: print(from), to_as_string: print(to) }) }),
  });
}

/** A mask is its own key, and has no bound where it reaches an end of the addresses. */
export function ipRanges(scope: Scope, { field, keyed, ranges }: AggregationOptions["ip_range"]): Reply {
  const read = (bound?: string | null) => (bound ? readAddress(bound) : undefined);
  const print = (bound?: bigint) => (bound === undefined ? undefined : printAddress(bound));
  const list = ranges.map(({ key, mask, from, to }) => {
    if (!mask) return { key, from: read(from), to: read(to) };
    const block = readBlock(mask);
    return { key: key ?? mask, from: block.from || undefined, to: block.to < 2n ** 128n ? block.to : undefined };
  });
  return rangeBuckets(scope, list, keyed, {
    valuesOf: (row) => row.values[field],
    print: printAddress,
    describe: ({ from, to }) => ({ from: print(from), to: print(to) }),
  });
}

/** A ring with no `from` starts at 0, and one that starts at 0 has a star in its key. */
export function rings(scope: Scope, options: AggregationOptions["geo_distance"]): Reply {
  const { field, origin, unit = "m", keyed } = options;
  const list = (options.ranges as Range<number>[]).map((range) => ({ ...range, from: range.from || undefined }));
  return rangeBuckets(scope, list, keyed, {
    valuesOf: (row) => row.points[field].map((point) => metersBetween(readPoint(origin), point) / METERS[unit]),
    print: javaDouble,
    describe: ({ from = 0, to }) => ({ from, to }),
  });
}
