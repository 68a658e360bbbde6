import { BASE64_PATTERN } from "../../schemas/common.js";
import type { Path } from "../../schemas/errors.js";
import type { Knn } from "../../schemas/queries.js";
import { quote } from "../common/messages.js";
import { type Inputs, standardBase64 } from "../documents/embedding.js";
import { vectorFault } from "../documents/faults.js";
import type { EmbeddedField, FieldEntry } from "../documents/field-map.js";
import { filtered, NONE } from "../engines/combine.js";
import type { QueryPlan } from "../engines/plan.js";
import type { KnnPlan } from "../engines/vector-store.js";
import { limitExceeded } from "../settings/limits.js";
import { planQuery } from "./queries/index.js";
import type { Scope } from "./scope.js";

export type Embed = (field: EmbeddedField, kind: keyof Inputs, input: string) => Promise<number[]>;

export function vectorField(scope: Scope, name: string, path: Path): FieldEntry {
  const field = scope.field(name, path);
  if (field.type !== "vector") throw scope.fieldError(field, ", not a vector", path);
  return scope.requireIndexed(field, path).entry;
}

/** `search` is what the rest of the request asks for. The embedder is called last, once all is known to be valid. */
export async function planKnn(
  scope: Scope,
  knn: Knn,
  search: { filter: QueryPlan; isHybrid: boolean },
  embed: Embed,
): Promise<KnnPlan> {
  const { vector, text, image, k = 10, nprobes, refine, fusion: by = "rank", weight = 0.5 } = knn;
  const field = vectorField(scope, knn.field, ["knn", "field"]);
  if (k > scope.limits.max_result_window)
    throw limitExceeded(scope.limits, "max_result_window", `k is ${k}`, ["knn", "k"]);
  const filter = filtered(planQuery(scope, knn.filter, ["knn", "filter"]), [search.filter]);
  const plan = {
    slot: field.slots.main.name,
    k,
    filter,
    nprobes,
    refine,
    fusion: search.isHybrid ? { by, weight } : undefined,
  };
  if ([vector, text, image].filter((given) => given !== undefined).length !== 1) {
    throw scope.refusal('knn takes either "vector" or "text" or "image".', ["knn", "vector"]);
  }
  if (vector !== undefined) {
    const fault = vectorFault(field, vector);
    if (fault) throw scope.refusal(fault, ["knn", "vector"]);
    return { ...plan, vector };
  }
  if (!field.embed) {
    const path = ["knn", text === undefined ? "image" : "text"];
    throw scope.refusal(`Field ${quote(field.name)} has no embedder, so knn needs a "vector".`, path);
  }
  if (text === undefined) {
    if (!BASE64_PATTERN.test(image as string))
      throw scope.refusal('In knn, "image" must be a file in base64.', ["knn", "image"]);
    return { ...plan, vector: await embed(field as EmbeddedField, "image", standardBase64(image as string)) };
  }
  scope.checkLength(text, ["knn", "text"]);
  // A blank text has no neighbours, just as a query with no words has no matches.
  if (text.trim() === "") return { ...plan, filter: NONE, vector: [] };
  return { ...plan, vector: await embed(field as EmbeddedField, "text", text) };
}
