// What a reply shows of each document, given a request's `fields`.
import type { Path } from "../../schemas/errors.js";
import type { FieldEntry } from "../documents/field-map.js";
import { type Projection, projectionFor } from "../documents/projection.js";
import { hitLines, hitsIn } from "../engines/pages.js";
import type { Scope } from "./scope.js";

export function checkFieldNames(scope: Scope, names: string[] | undefined, path: Path): void {
  for (const [at, name] of names?.entries() ?? []) {
    // With `dynamic: false`, documents hold fields that the schema does not know.
    const isKnown = scope.allFields.some(
      (fields) => fields.schema.dynamic === false || fields.branches.has(name) || fields.find(name),
    );
    if (name !== "*" && !isKnown) scope.fieldAtAnyLevel(name, [...path, at]);
  }
}

/** In a search of indexes that hide different fields, it takes only the lines of hits. */
export function requestedProjection(scope: Scope, names: string[] | undefined, path: Path): Projection | undefined {
  checkFieldNames(scope, names, path);
  if (names || scope.parts.length === 0) return projectionFor(scope.schema, names);
  if (scope.allFields.every(({ hidden }) => hidden.length === 0)) return undefined;
  return async (lines) => {
    const hits = hitsIn(lines);
    for (const hit of hits) {
      const project = projectionFor(scope.of(hit.details?.index).schema, undefined);
      if (project) hit.source = await project(hit.source);
    }
    return hitLines(hits);
  };
}

/** Fields have their whole names, so an item of a nested field is projected as part of a document. */
export async function projectItem(
  { schema }: Scope,
  level: FieldEntry,
  item: Buffer,
  names?: string[],
): Promise<Buffer> {
  const project = projectionFor(schema, names);
  if (!project) return item;
  const start = Buffer.from(`{${JSON.stringify(level.name)}:`);
  const projected = await project(Buffer.concat([start, item, Buffer.from("}")]));
  return projected.length > start.length ? projected.subarray(start.length, -1) : Buffer.from("{}");
}
