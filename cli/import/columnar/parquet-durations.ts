import type { Field } from "@uwdata/flechette";

/** Ticks per second, by dotted name. The values of a list or a map go by its name. */
export type Durations = Map<string, bigint>;

/** Parquet has no durations. Arrow's writers store plain integers, and their own schema as base64 in the metadata. */
export async function findDurations(arrowSchema: string): Promise<Durations> {
  const [{ tableFromIPC, Type }, { childrenOf, ticksPerSecond }] = await Promise.all([
    import("@uwdata/flechette"),
    import("./arrow-types.js"),
  ]);
  const durations: Durations = new Map();
  const visit = ({ type }: Field, path: string): void => {
    if (type.typeId === Type.Duration) durations.set(path, ticksPerSecond(type.unit));
    const children = type.typeId === Type.Map ? childrenOf(type.children[0].type).slice(1) : childrenOf(type);
    for (const child of children) visit(child, type.typeId === Type.Struct ? `${path}.${child.name}` : path);
  };
  for (const field of tableFromIPC([Buffer.from(arrowSchema, "base64")]).schema.fields) visit(field, field.name);
  return durations;
}
