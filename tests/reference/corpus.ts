// Writes a random history to a real index, and keeps the rows that should be left of it.
import fc from "fast-check";
import { expect } from "vitest";
import type { FieldDefinition } from "../../schemas/fields.js";
import type { JsonObject } from "../../schemas/json.js";
import type { Query } from "../../schemas/queries.js";
import { createIndex, type Index } from "../search/support.js";
import { FIRST_FIELDS, FIRST_ITEM_FIELDS, JSON_PATHS, LATER_FIELDS, LATER_ITEM_FIELDS } from "./evaluator/fields.js";
import { matching } from "./evaluator/queries.js";
import { type Row, toRow } from "./evaluator/rows.js";
import { SEED } from "./property.js";
import { documentOf, itemsBelow, shapes } from "./random/documents.js";
import { between } from "./random/values.js";

export interface Corpus {
  index: Index;
  rows: Row[];
}

export interface CorpusOptions {
  /** Whether the schema has nested fields. */
  hasItems?: boolean;
  /** The number in the first id. */
  firstId?: number;
  /** Chooses among the fields, and puts them in order. Documents still have values in the others. */
  arrange?: (fields: FieldDefinition[]) => FieldDefinition[];
}

const DELETIONS: Query[] = [
  { type: "term", field: "delta", value: 3 },
  { type: "phrase", field: "body", value: "salt tidal" },
];
const ITEM_DELETION: Query = { type: "nested", path: "parts", query: { type: "term", field: "parts.price", value: 9 } };

/** Each size is one segment. Later ones replace, patch and delete documents of earlier ones, and have more fields. */
export async function writeCorpus(sizes: number[], options: CorpusOptions = {}): Promise<Corpus> {
  const { hasItems = false, firstId = 0, arrange = (fields) => fields } = options;
  let draws = SEED * 1000 + sizes.length * 100 + firstId;
  const draw = <T>(arbitrary: fc.Arbitrary<T>, numRuns: number): T[] =>
    fc.sample(fc.noBias(arbitrary), { seed: draws++, numRuns });
  const fields = arrange([...FIRST_FIELDS, ...(hasItems ? FIRST_ITEM_FIELDS : [])]);
  const laterFields = arrange([...LATER_FIELDS, ...(hasItems ? LATER_ITEM_FIELDS : [])]);
  const index = await createIndex({ fields, id_field: "id" });
  const rows = new Map<string, Row>();
  let unknown = namesOutside(fields);
  let written = firstId;
  const keep = (document: JsonObject): void => {
    rows.delete(String(document.id));
    rows.set(String(document.id), toRow(document, unknown));
  };

  for (const [step, size] of sizes.entries()) {
    if (step === Math.floor(sizes.length / 2)) {
      await index.call("schema.update", { add_fields: laterFields });
      unknown = namesOutside([...fields, ...laterFields]);
    }
    const earlier = (count: number): string[] =>
      draw(between(firstId, written + size - 1), count).map((number) => `d${number}`);
    const ids = [...Array.from({ length: size }, (_, at) => `d${written + at}`), ...earlier(Math.ceil(size / 10))];
    const contents = draw(documentOf(draw(shapes, 1)[0]), ids.length);
    // The last segment has no items, though its index may.
    const items = hasItems && step < sizes.length - 1 ? draw(itemsBelow(), ids.length) : [];
    const documents = ids.map((id, at): JsonObject => ({ id, ...contents[at], ...items[at] }));
    await index.call("doc.add_batch", { documents });
    documents.forEach(keep);
    for (const [at, id] of earlier(Math.min(4, Math.floor(size / 15))).entries()) {
      const source = rows.get(id)?.source;
      if (!source) continue;
      const patch = at % 2 === 0 ? { count: at } : { parts: [{ delta: at }, { bits: [{ tag: "red" }] }] };
      await index.call("doc.update", { id, patch });
      keep({ ...source, ...patch });
    }
    const doomed = earlier(Math.min(20, Math.floor(size / 8)));
    await Promise.all(doomed.map((id) => index.call("doc.delete", { id })));
    for (const id of doomed) rows.delete(id);
    await index.call("index.commit");
    written += size;
  }
  for (const query of hasItems ? [...DELETIONS, ITEM_DELETION] : DELETIONS) {
    const doomed = matching([...rows.values()], query);
    expect(await index.call("doc.delete_by_query", { query, refresh: true })).toMatchObject({ deleted: doomed.length });
    for (const { id } of doomed) rows.delete(id);
  }
  return { index, rows: [...rows.values()] };
}

/** The evaluator's fields that a schema lacks. */
export function namesOutside(schema: FieldDefinition[]): string[] {
  const held = new Set(
    [...schema, ...(schema.some(({ type }) => type === "json") ? JSON_PATHS : [])].map(({ name }) => name),
  );
  return [...FIRST_FIELDS, ...LATER_FIELDS, ...JSON_PATHS, ...FIRST_ITEM_FIELDS, ...LATER_ITEM_FIELDS]
    .map(({ name }) => name)
    .filter((name) => !held.has(name));
}
