// `bucket_script` and `bucket_selector`.
import { shouldYield, yieldToEventLoop } from "../../../common/event-loop.js";
import type { NamedBucket, Siblings } from "../planner.js";
import { BucketsPath, type SeriesReader } from "./buckets-path.js";
import { compileExpression, type Outcome, type Variables } from "./expressions.js";
import { type Columns, finiteOrNull, type GivenPipeline, type ParentPlanner } from "./pipeline.js";

interface Script {
  readers: SeriesReader[];
  /** Gives `use` each bucket's variables, and a way to evaluate the script on them. */
  map<T>(
    buckets: NamedBucket[],
    columns: Columns,
    use: (variables: Variables, evaluate: () => Outcome) => T,
  ): Promise<T[]>;
}

function planScript(
  { options, scope, path }: GivenPipeline<"bucket_script" | "bucket_selector">,
  inner: Siblings,
  wanted: "number" | "boolean",
): Script {
  const { buckets_path, script, gap_policy } = options;
  const paths = Object.entries(typeof buckets_path === "string" ? { _value: buckets_path } : buckets_path);
  scope.countClauses(paths.length, path);
  const { source, params = {} } = typeof script === "string" ? { source: script } : script;
  const refuse = (problem: string): Error => scope.refusal(`The script ${problem}.`, [...path, "script"]);
  const evaluate = compileExpression(source, {
    variables: paths.map(([name]) => name),
    constants: params,
    wanted,
    refuse,
  });
  const absent = gap_policy === "insert_zeros" ? 0 : null;
  return {
    readers: paths.map(([, written]) =>
      new BucketsPath(scope, written, [...path, "buckets_path"]).series(inner, gap_policy),
    ),
    async map(buckets, columns, use) {
      const results = [];
      for (const at of buckets.keys()) {
        const variables = columns.map((numbers) => numbers[at] ?? absent);
        results.push(use(variables, () => evaluate(variables)));
        if (shouldYield()) await yieldToEventLoop();
      }
      return results;
    },
  };
}

export const planBucketScript: ParentPlanner<"bucket_script"> = (given, { inner }) => {
  const { readers, map } = planScript(given, inner, "number");
  return {
    readers,
    compute: (buckets, columns) =>
      map(buckets, columns, (variables, evaluate) => {
        const value = variables.every(Number.isFinite) ? evaluate() : null;
        return value === null ? undefined : { value: finiteOrNull(value as number) };
      }),
  };
};

export const planBucketSelector: ParentPlanner<"bucket_selector"> = (given, { inner }) => {
  const { readers, map } = planScript(given, inner, "boolean");
  return {
    readers,
    async choose(buckets, columns) {
      const verdicts = await map(buckets, columns, (_, evaluate) => evaluate());
      return buckets.filter((_, at) => verdicts[at]);
    },
  };
};
