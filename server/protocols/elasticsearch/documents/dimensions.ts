// A dense_vector that was mapped without `dims` takes them from its first value. Until then it is no field of the core.
import { valuesAt } from "../../../common/json/paths.js";
import type { RestCall } from "../call.js";
import { updateFor } from "../mappings/schema.js";
import type { Target } from "../targets.js";
import { singleTarget } from "../targets.js";
import type { Write } from "./writes.js";

/** Gives the target as it is once the write's vectors have their fields. */
export async function withDimensionsOf(call: RestCall, target: Target, { document, upsert }: Write): Promise<Target> {
  let current = target;
  for (const name of target.mapping.vectorsWithoutDims) {
    const values = [document, upsert].map((source) => source && valuesAt(source, name));
    const dims = (await Promise.all(values)).find((found) => found?.length)?.length;
    if (dims !== undefined) current = await call.api.metadataLock.runExclusive(() => setDims(call, target, name, dims));
  }
  return current;
}

async function setDims(call: RestCall, { name: index, db }: Target, name: string, dims: number): Promise<Target> {
  const latest = await singleTarget(call, index);
  const { mapping } = latest;
  if (!mapping.vectorsWithoutDims.includes(name)) return latest;
  const properties = new Map([[name, { definition: { ...mapping.stored.others[name]?.definition, dims } }]]);
  await call.invoke("schema.update", { ...updateFor(mapping, { root: {}, properties }), db });
  return singleTarget(call, index);
}
