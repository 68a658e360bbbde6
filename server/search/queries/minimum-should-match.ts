import { anyOf, bool } from "../../engines/combine.js";
import type { QueryPlan } from "../../engines/plan.js";

/** Reads `minimum_should_match`. A percentage rounds down, and a negative number says how many may be missing.
 * "2<75% 9<-3" wants all of up to 2, 75% of up to 9, and of more all but 3. */
export function minimumOf(wanted: number | string | undefined, offered: number): number {
  if (wanted === undefined) return 0;
  if (typeof wanted === "string" && wanted.includes("<")) {
    const steps = wanted
      .trim()
      .split(" ")
      .map((step) => step.split("<"));
    return minimumOf(steps.findLast(([above]) => offered > Number(above))?.[1] ?? offered, offered);
  }
  const number = Number.parseInt(String(wanted), 10);
  const count = String(wanted).endsWith("%") ? Math.trunc((offered * number) / 100) : number;
  return Math.max(0, number < 0 ? offered + count : count);
}

export function atLeast(plans: QueryPlan[], wanted: number | string | undefined): QueryPlan {
  // As in Elasticsearch, a lone word is enough whatever the minimum.
  const minimumShould = plans.length === 1 ? 1 : minimumOf(wanted, plans.length);
  return minimumShould > 1 ? bool({ should: plans, minimumShould }) : anyOf(plans);
}
