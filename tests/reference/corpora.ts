// The states of an index, or of several, that a property is held against.
import { expect } from "vitest";
import type { FieldDefinition } from "../../schemas/fields.js";
import { daemon, Index } from "../search/support.js";
import { type Corpus, type CorpusOptions, writeCorpus } from "./corpus.js";

/** The last number scales a property's count of cases. */
type Corpora = [name: string, write: () => Promise<Corpus>, share: number][];

export const CORPORA: Corpora = [
  ["small segments", () => segmented([30, 1, 25, 40, 12]), 1],
  ["merged segments with nested items", () => merged({ hasItems: true }), 0.3],
  // Past the 2,048 and 4,096 documents at which Tantivy's collectors and unions start a new block.
  ["large segments", () => segmented([300, 4500, 150]), 0.1],
  ["several indexes", several, 0.4],
];

export const NESTED_CORPORA: Corpora = [
  // With these sizes, no segment loses so many documents that all are merged.
  ["small segments", () => segmented([50, 1, 40, 6], { hasItems: true }), 1],
  ["merged segments", () => merged({ hasItems: true }), 0.3],
  ["large segments", () => segmented([100, 900, 50], { hasItems: true }), 0.15],
  ["several indexes", several, 0.4],
];

async function segmented(sizes: number[], options?: CorpusOptions): Promise<Corpus> {
  const corpus = await writeCorpus(sizes, options);
  expect((await corpus.index.call("db.info")).segment_count).toBeGreaterThan(1);
  return corpus;
}

async function merged(options: CorpusOptions): Promise<Corpus> {
  const corpus = await writeCorpus([40, 30, 30, 40], options);
  await corpus.index.finish("index.optimize");
  expect((await corpus.index.call("db.info")).segment_count).toBe(1);
  return corpus;
}

export const without =
  (...names: string[]) =>
  (fields: FieldDefinition[]) =>
    fields.filter(({ name }) => !names.some((lacked) => name === lacked || name.startsWith(`${lacked}.`)));

/** No index has every field, and no two have them in the same order. One has no nested field. */
export async function writeSeveral(): Promise<Corpus[]> {
  const parts = [
    await writeCorpus([20, 15], { arrange: without("title", "price", "address", "meta", "late_at") }),
    await writeCorpus([20, 20, 5], {
      firstId: 35,
      hasItems: true,
      arrange: (all) => without("tag", "at", "parts.bits", "late_place")(all).reverse(),
    }),
    await writeCorpus([15, 15, 5], {
      firstId: 80,
      hasItems: true,
      arrange: without("stems", "count", "place", "flag", "parts.tag", "late_tag"),
    }),
  ];
  // Ties between indexes go by their names.
  return parts.sort((a, b) => (a.index.db < b.index.db ? -1 : 1));
}

/** One alias for all of `parts`. Each row knows its index. */
export async function joined(parts: Corpus[]): Promise<Corpus> {
  const alias = `all-of-${parts[0].index.db}`;
  await daemon.call("alias.update", { actions: parts.map(({ index }) => ({ add: { alias, db: index.db } })) });
  const rows = parts.flatMap((part) => part.rows.map((row) => Object.assign(row, { db: part.index.db })));
  return { index: new Index(alias), rows };
}

async function several(): Promise<Corpus> {
  return joined(await writeSeveral());
}
