import type { AggregationOptions } from "../../../schemas/aggregations.js";
import { anyOf, not } from "../../engines/combine.js";
import type { QueryPlan } from "../../engines/plan.js";
import { planQuery } from "../queries/index.js";
import { arrange, type Planned, type Reply, type Setting } from "./planned.js";

/** One bucket for each query. `present` gets their contents in order, the empty ones too. */
export function bucketsBy(filters: QueryPlan[], setting: Setting, present: (contents: Reply[]) => Reply): Planned {
  return {
    plan: { op: "filters", filters, children: setting.children.plans },
    async reply({ buckets = [] }) {
      const found = new Map(buckets.map((bucket) => [Number(bucket.key), bucket]));
      const contents: Reply[] = [];
      for (const position of filters.keys()) contents.push(await setting.contents(found.get(position)));
      return present(contents);
    },
  };
}

export function planFilter(query: AggregationOptions["filter"], setting: Setting): Planned {
  const filter = planQuery(setting.scope, query, setting.path);
  return { ...bucketsBy([filter], setting, ([only]) => only as Reply), through: setting.children };
}

export function planFilters(options: AggregationOptions["filters"], setting: Setting): Planned {
  const { scope, path } = setting;
  const isKeyed = !Array.isArray(options.filters);
  const names = Object.keys(options.filters);
  if (names.length === 0) throw scope.refusal('"filters" must hold at least one query.', [...path, "filters"]);
  const filters = Object.entries(options.filters).map(([name, query], at) =>
    planQuery(scope, query, [...path, "filters", isKeyed ? name : at]),
  );
  if (options.other_bucket ?? options.other_bucket_key !== undefined) {
    names.push(options.other_bucket_key ?? "_other_");
    filters.push(not(anyOf(filters)));
  }
  const present = (contents: Reply[]): Reply =>
    arrange(
      contents.map((bucket, at) => [names[at] as string, bucket]),
      isKeyed,
    );
  return { ...bucketsBy(filters, setting, present), replyBytes: names.join().length };
}
