// A word is marked only where the part of the query that asks for it matched: in `(a AND b) OR c`, a lone `a` is not.
import { bool } from "../../engines/combine.js";
import type { QueryPlan } from "../../engines/plan.js";
import { alternativesOf } from "../../engines/search-box.js";

/** Leaves of a query that count only for a document that `condition` matches. With no condition, for every hit. */
export interface Branch {
  condition: QueryPlan | undefined;
  leaves: QueryPlan[];
}

/** Whether the plan matches as soon as any one of its leaves does. */
function isDisjunction(plan: QueryPlan): boolean {
  if (plan.op === "boost" || plan.op === "constant" || plan.op === "function_score") return isDisjunction(plan.query);
  if (plan.op === "min_score" || plan.op === "nested") return false;
  if (plan.op === "search_box") return !plan.needsAll;
  if (plan.op !== "bool") return true;
  return plan.must.length + plan.filter.length + plan.not.length === 0 && plan.minimumShould <= 1;
}

/**
 * The branches for the hits of one index. `isOptional` means that a hit need not match the query, as with knn. Leaves
 * under a `not` are in no branch.
 */
export function branchesOf(query: QueryPlan, index: string | undefined, isOptional: boolean): Branch[] {
  const root: Branch = { condition: undefined, leaves: [] };
  const branches = [root];

  /** A condition is one on whole documents, so inside a nested query it covers all of the parts. */
  function visitOptional(plan: QueryPlan, outer: Branch, isInItems: boolean): void {
    let branch = outer;
    if (!isInItems && !isDisjunction(plan)) {
      branch = { condition: bool({ filter: outer.condition ? [outer.condition, plan] : [plan] }), leaves: [] };
      branches.push(branch);
    }
    visit(plan, branch, isInItems);
  }

  function visit(plan: QueryPlan, branch: Branch, isInItems: boolean): void {
    let required: QueryPlan[] = [];
    let optional: QueryPlan[] = [];
    if (plan.op === "bool") {
      required = [...plan.must, ...plan.filter];
      optional = plan.should;
    } else if (plan.op === "dis_max") optional = plan.queries;
    else if (plan.op === "by_index")
      optional = plan.cases.flatMap((each) => (each.indexes.includes(index ?? "") ? [each.query] : []));
    else if (plan.op === "search_box") required = alternativesOf(plan).map((alternative) => alternative.query);
    else if ("query" in plan) required = [plan.query];
    else branch.leaves.push(plan);
    for (const inner of required) visit(inner, branch, isInItems || plan.op === "nested");
    for (const inner of optional) visitOptional(inner, branch, isInItems);
  }

  if (isOptional) visitOptional(query, root, false);
  else visit(query, root, false);
  return branches;
}
