import type { Path } from "../../../schemas/errors.js";
import type { AggregationPlan, AggregationResult, Bucket } from "../../engines/plan.js";
import type { Reader } from "../reader.js";
import type { Scope } from "../scope.js";

/** JSON, in which a document may be `RawJson`. */
export type Reply = Record<string, unknown>;

/** An aggregation's plan, and the way from an engine's result to Elasticsearch's reply. */
export interface Planned {
  plan: AggregationPlan;
  /** Inside an empty bucket the result is `{}`. */
  reply(result: AggregationResult): Reply | Promise<Reply>;
  /** What each of its replies takes in memory, buckets and hits aside, where that is more than a few figures do. */
  replyBytes?: number;
  /** Set where there is always exactly one bucket, so that an order can reach through it. */
  through?: Siblings;
}

/** The aggregations at one level. */
export interface Siblings {
  names: string[];
  each: Planned[];
  plans: AggregationPlan[];
  reply(results: AggregationResult[] | undefined): Promise<Reply>;
}

/** What the planner of one aggregation works with. */
export interface Setting {
  scope: Scope;
  reader: Reader;
  kind: string;
  /** To its options. */
  path: Path;
  children: Siblings;
  /** A bucket's count and its inner aggregations. Each call counts against the limit on buckets. */
  contents(bucket: Omit<Bucket, "key"> | undefined): Promise<Reply>;
}

/** With `keyed`, buckets stand in an object under their names. */
export function arrange(named: [name: string, bucket: Reply][], keyed: boolean | undefined): Reply {
  return { buckets: keyed ? Object.fromEntries(named) : named.map(([, bucket]) => bucket) };
}

/** As Java prints a double, which is how Elasticsearch spells numbers in keys: "3.0", "1.0E7". */
export function javaDouble(number: number): string {
  const withPoint = (digits: string): string => (digits.includes(".") ? digits : `${digits}.0`);
  const size = Math.abs(number);
  if (size === 0 || (size >= 1e-3 && size < 1e7)) return withPoint(String(number));
  const [digits = "", exponent] = number.toExponential().split("e");
  return `${withPoint(digits)}E${Number(exponent)}`;
}
