// A word is marked only where the part of the query that asks for it matched: in `(a AND b) OR c`, a lone `a` is not.
import { bool } from "../../engines/combine.js";
import type { QueryPlan } from "../../engines/plan.js";
import { alternativesOf, type PhrasePrefix } from "../../engines/search-box.js";

export type Leaf = QueryPlan | PhrasePrefix;

/** Leaves of a query that count only for a document that `condition` matches. With no condition, for every hit. */
export interface Branch {
  condition: QueryPlan | undefined;
  leaves: Leaf[];
}

/** Whether the plan matches as soon as any one of its leaves does. */
function isDisjunction(plan: QueryPlan): boolean {
  if (plan.op === "boost") return isDisjunction(plan.query);
  if (plan.op === "search_box") return !plan.needsAll;
  if (plan.op !== "bool") return true;
  return plan.must.length + plan.filter.length + plan.not.length === 0 && plan.minimumShould <= 1;
}

/** `isOptional` means that a hit need not match the query, as with knn. Leaves under a `not` are in no branch. */
export function branchesOf(query: QueryPlan, isOptional: boolean): Branch[] {
  const root: Branch = { condition: undefined, leaves: [] };
  const branches = [root];

  function visitOptional(plan: QueryPlan, outer: Branch): void {
    let branch = outer;
    if (!isDisjunction(plan)) {
      branch = { condition: bool({ filter: outer.condition ? [outer.condition, plan] : [plan] }), leaves: [] };
      branches.push(branch);
    }
    visit(plan, branch);
  }

  function visit(plan: Leaf, branch: Branch): void {
    if (plan.op === "boost") visit(plan.query, branch);
    else if (plan.op === "search_box") for (const { query } of alternativesOf(plan)) visit(query, branch);
    else if (plan.op !== "bool") branch.leaves.push(plan);
    else {
      for (const required of [...plan.must, ...plan.filter]) visit(required, branch);
      for (const optional of plan.should) visitOptional(optional, branch);
    }
  }

  if (isOptional) visitOptional(query, root);
  else visit(query, root);
  return branches;
}
