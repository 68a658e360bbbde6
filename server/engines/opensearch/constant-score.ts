import type { Dsl } from "./cluster.js";

export const constantScore = (boost: number, filter: Dsl): Dsl => ({ constant_score: { filter, boost } });
