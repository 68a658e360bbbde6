// FT.AGGREGATE: one GROUPBY, which is a `composite` aggregation, and then any SORTBY and LIMIT on its groups.
import type { Aggregations } from "../../../schemas/aggregations.js";
import type { Scalar } from "../../../schemas/common.js";
import { quote } from "../../common/messages.js";
import { tooManyBuckets } from "../../settings/limits.js";
import type { Arguments } from "./arguments.js";
import { RedisError, unsupported } from "./errors.js";
import { QueryRequest, unknownOption } from "./query.js";
import { type Reply, resultsReply } from "./replies.js";
import { SearchIndex } from "./search-index.js";
import type { RedisSession } from "./session.js";

const STEPS = ["GROUPBY", "REDUCE", "SORTBY", "LIMIT", "LOAD", "VERBATIM", "TIMEOUT", "PARAMS", "DIALECT"];
const LACKING = ["APPLY", "FILTER", "WITHCURSOR", "WITHSCHEMA", "ADDSCORES"];

/** Well under a cluster's own limit on buckets. */
const PAGE_SIZE = 20_000;

type Value = Scalar | null;
/** The values of a group, in the order of its columns. */
type Group = Value[];

interface Metric {
  value?: number | null;
  count?: number;
  std_deviation_sampling?: number | null;
  values?: { value: number | null }[];
  approximate?: true;
}

/** It also has a `Metric` for each reducer, named by its position. */
interface Bucket {
  key?: Record<string, Value>;
  doc_count: number;
}

/** Without keys to group by, it is the one bucket itself. */
type Buckets = Bucket & { buckets?: Bucket[]; after_key?: Record<string, Value> };

interface Reducer {
  label: string;
  /** Without one, it counts the documents. */
  aggregation?: Aggregations[string];
}

interface Grouping {
  keys: { label: string; field: string }[];
  reducers: Reducer[];
}

const SINGLE_VALUE_METRICS = new Map([
  ["COUNT_DISTINCT", "cardinality"],
  ["COUNT_DISTINCTISH", "cardinality"],
  ["SUM", "sum"],
  ["MIN", "min"],
  ["MAX", "max"],
  ["AVG", "avg"],
]);

const labelOf = (given: string): string => given.replace(/^@/, "");

function aggregationFor(name: string, args: Arguments, index: SearchIndex): Reducer["aggregation"] {
  if (name === "COUNT") return undefined;
  const kind = SINGLE_VALUE_METRICS.get(name);
  if (!kind && name !== "STDDEV" && name !== "QUANTILE") {
    throw unsupported(
      `the reducer ${quote(name)}. It has COUNT, COUNT_DISTINCT, SUM, MIN, MAX, AVG, STDDEV and QUANTILE`,
    );
  }
  const field = index.attribute(args.text(`a field for ${name}`)).name;
  if (name !== "QUANTILE") return { [kind ?? "extended_stats"]: { field } };
  const quantile = args.number("the quantile");
  if (quantile < 0 || quantile > 1) throw new RedisError(`a QUANTILE lies from 0 to 1, and ${quantile} does not`);
  return { percentiles: { field, percents: [100 * quantile], keyed: false } };
}

function readReducer(args: Arguments, index: SearchIndex): Reducer {
  const name = args.keyword("a reducer");
  const own = args.counted(`REDUCE ${name}`);
  const generated = `__generated_alias${name}${own.copy().texts("an argument").map(labelOf).join(",")}`.toLowerCase();
  const aggregation = aggregationFor(name, own, index);
  own.end();
  return { label: args.accept("AS") ? args.text("a name") : generated, aggregation };
}

function readGrouping(args: Arguments, index: SearchIndex): Grouping {
  const names = args.list("GROUPBY", [...STEPS, ...LACKING]).texts("a field");
  const keys = names.map((given) => ({ label: labelOf(given), field: index.attribute(given).name }));
  const reducers: Reducer[] = [];
  while (args.accept("REDUCE")) reducers.push(readReducer(args, index));
  return { keys, reducers };
}

const labelsOf = ({ keys, reducers }: Grouping): string[] => [...keys, ...reducers].map(({ label }) => label);

function readSort(args: Arguments, labels: string[]): (groups: Group[]) => Group[] {
  const list = args.list("SORTBY", [...STEPS, ...LACKING, "MAX"]);
  const keys: { column: number; sign: number }[] = [];
  while (list.left > 0) {
    const label = labelOf(list.text("a field"));
    if (!labels.includes(label))
      throw new RedisError(
        `field not found: ${quote(label)}. The groups have ${labels.map((each) => quote(each)).join(", ")}`,
      );
    const isDescending = list.accept("DESC");
    if (!isDescending) list.accept("ASC");
    keys.push({ column: labels.indexOf(label), sign: isDescending ? -1 : 1 });
  }
  const max = (args.accept("MAX") && args.count("MAX")) || undefined;
  const compare = (left: Group, right: Group): number => {
    const { column = 0, sign = 0 } = keys.find((key) => left[key.column] !== right[key.column]) ?? {};
    const [a = null, b = null] = [left[column], right[column]];
    if (sign === 0) return 0;
    // A group without a value comes last either way.
    if (a === null || b === null) return a === null ? 1 : -1;
    return a < b ? -sign : sign;
  };
  return (groups) => groups.toSorted(compare).slice(0, max);
}

function figureIn({ value, values, count, std_deviation_sampling }: Metric): Value {
  // As in RediSearch, one value deviates by 0.
  return value ?? values?.[0]?.value ?? std_deviation_sampling ?? (count === 1 ? 0 : null);
}

async function findGroups(
  session: RedisSession,
  index: SearchIndex,
  query: QueryRequest,
  { keys, reducers }: Grouping,
): Promise<{ groups: Group[]; estimated: Set<Group> }> {
  const { limits } = session.parts;
  const metrics = Object.fromEntries(
    reducers.flatMap(({ aggregation }, at) => (aggregation ? [[`m${at}`, aggregation]] : [])),
  );
  const sources = keys.map(({ field }, at) => ({ [`k${at}`]: { terms: { field, missing_bucket: true } } }));
  const request = { db: index.db, query: query.translate(), timeout_ms: query.timeoutMs };
  const bucketsOf = async (groups: Aggregations[string]): Promise<Buckets> =>
    (await session.invoke("search.aggregate", { ...request, aggs: { groups } })).aggregations
      .groups as unknown as Buckets;

  const buckets: Bucket[] = [];
  if (keys.length === 0) buckets.push(await bucketsOf({ filter: { type: "all" }, aggs: metrics }));
  const size = Math.min(PAGE_SIZE, limits.max_buckets);
  for (let page: Buckets | undefined; keys.length > 0 && (!page || page.buckets?.length === size); ) {
    page = await bucketsOf({ composite: { sources, size, after: page?.after_key }, aggs: metrics });
    buckets.push(...(page.buckets ?? []));
    if (buckets.length > limits.max_buckets) throw tooManyBuckets(limits);
  }

  const estimated = new Set<Group>();
  const groups = buckets
    .filter(({ doc_count }) => doc_count > 0)
    .map((bucket) => {
      const figures = reducers.map(
        (_, at) => (bucket as unknown as Record<string, Metric>)[`m${at}`] ?? { value: bucket.doc_count },
      );
      const group = [...keys.map((_, at) => bucket.key?.[`k${at}`] ?? null), ...figures.map(figureIn)];
      if (figures.some(({ approximate }) => approximate)) estimated.add(group);
      return group;
    });
  return { groups, estimated };
}

export async function aggregate(args: Arguments, session: RedisSession): Promise<Reply> {
  const index = await SearchIndex.find(session, args.text("an index"));
  const query = new QueryRequest(index, args, session.parts.limits);
  let grouping: Grouping | undefined;
  const steps: ((groups: Group[]) => Group[])[] = [];
  while (args.left > 0) {
    const step = args.peek();
    if (grouping ? step === "GROUPBY" : step === "SORTBY" || step === "LIMIT")
      throw unsupported(`${step} ${grouping ? "twice" : "before GROUPBY"}`);
    if (args.accept("GROUPBY")) grouping = readGrouping(args, index);
    else if (args.accept("SORTBY")) steps.push(readSort(args, labelsOf(grouping as Grouping)));
    else if (args.accept("LIMIT")) {
      const [offset, count] = [args.count("the offset"), args.count("the count")];
      steps.push((groups) => groups.slice(offset, offset + count));
    } else if (args.accept("LOAD")) {
      // Every field can be grouped without being loaded first.
      if (!args.accept("*")) args.counted("LOAD");
    } else if (args.accept("SCORER")) {
      // redis-py always names one, and groups have no scores.
      args.bytes("a scorer");
    } else if (!query.readOption(args)) throw unknownOption(args, STEPS, LACKING);
  }
  if (!grouping) throw unsupported("FT.AGGREGATE without GROUPBY. FT.SEARCH gives single documents");

  const labels = labelsOf(grouping);
  const { groups, estimated } = await findGroups(session, index, query, grouping);
  const rows = steps
    .reduce((left, step) => step(left), groups)
    .map((group) => {
      const values = group.map((value, at): [string, Reply] => [
        labels[at] as string,
        value === null ? null : String(value),
      ]);
      if (estimated.has(group)) values.push(["approximate", "true"]);
      return { values };
    });
  return resultsReply(groups.length, rows, session.protocol);
}
