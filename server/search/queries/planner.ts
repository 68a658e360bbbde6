import type { Path } from "../../../schemas/errors.js";
import type { Query, QueryOf } from "../../../schemas/queries.js";
import type { QueryPlan } from "../../engines/plan.js";
import type { Scope } from "../scope.js";

/** What the planner of one type of query is given. */
export interface Context {
  scope: Scope;
  /** Leads from the call's params to the query, for errors. */
  path: Path;
  /** Plans a query that stands inside this one. */
  planInner(query: Query, path: Path): QueryPlan;
}

/** Checks a query against the schema, and lowers it. Its `boost` is applied afterwards. */
export type Planner<Type extends Query["type"]> = (query: QueryOf<Type>, context: Context) => QueryPlan;
