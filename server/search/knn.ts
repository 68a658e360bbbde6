import type { Path } from "../../schemas/errors.js";
import type { Knn } from "../../schemas/queries.js";
import { quote } from "../common/messages.js";
import { vectorFault } from "../documents/faults.js";
import type { EmbeddedField, FieldEntry } from "../documents/field-map.js";
import { filtered, NONE } from "../engines/combine.js";
import type { KnnPlan } from "../engines/vector-store.js";
import { limitExceeded } from "../settings/limits.js";
import { planQuery } from "./queries/index.js";
import type { Scope } from "./scope.js";

export type Embed = (field: EmbeddedField, texts: string[]) => Promise<number[][]>;

export function vectorField(scope: Scope, name: string, path: Path): FieldEntry {
  const field = scope.field(name, path);
  if (field.type !== "vector") throw scope.fieldError(field, ", not a vector", path);
  return scope.requireIndexed(field, path).entry;
}

/** `search` is what the rest of the request asks for. The embedder is called last, once all is known to be valid. */
export async function planKnn(
  scope: Scope,
  knn: Knn,
  search: Pick<KnnPlan, "filter" | "hybrid">,
  embed: Embed,
): Promise<KnnPlan> {
  const { vector, text, k = 10, nprobes, refine } = knn;
  const field = vectorField(scope, knn.field, ["knn", "field"]);
  if (k > scope.limits.max_result_window)
    throw limitExceeded(scope.limits, "max_result_window", `k is ${k}`, ["knn", "k"]);
  const filter = filtered(planQuery(scope, knn.filter, ["knn", "filter"]), [search.filter]);
  const plan = { slot: field.slots.main.name, k, filter, nprobes, refine, hybrid: search.hybrid };
  if (vector !== undefined && text === undefined) {
    const fault = vectorFault(field, vector);
    if (fault) throw scope.refusal(fault, ["knn", "vector"]);
    return { ...plan, vector };
  }
  if (vector !== undefined || text === undefined) {
    throw scope.refusal('knn takes either "vector" or "text".', ["knn", "vector"]);
  }
  if (!field.embed) {
    throw scope.refusal(`Field ${quote(field.name)} has no embedder, so knn needs a "vector".`, ["knn", "text"]);
  }
  scope.checkLength(text, ["knn", "text"]);
  // A blank text has no neighbours, just as a query with no words has no matches.
  if (text.trim() === "") return { ...plan, filter: NONE, vector: [] };
  return { ...plan, vector: (await embed(field as EmbeddedField, [text]))[0] as number[] };
}
