// Reads vectors back out of the documents, for a table that lacks them.
import { valuesAt } from "../../../common/json/paths.js";
import { hitsIn } from "../../pages.js";
import { type Row, toStored } from "../../vectors/metric.js";
import type { Documents } from "./documents.js";
import type { TableShape, VectorTable } from "./table.js";

const NUMBERS_IN_AN_APPEND = 2_000_000;
/** Parsing this many numbers blocks the event loop for a few milliseconds. */
const NUMBERS_IN_A_READ = 25_000;

export interface VectorField extends TableShape {
  name: string;
  slot: string;
}

export async function refill(
  table: VectorTable,
  { name, dim, metric }: VectorField,
  documents: Documents,
  keys: Float64Array,
  signal: AbortSignal,
): Promise<void> {
  const pageSize = Math.min(64, Math.ceil(NUMBERS_IN_A_READ / dim));
  const rows: Row[] = [];
  for (let start = 0; start < keys.length; start += pageSize) {
    signal.throwIfAborted();
    const page = Array.from(keys.subarray(start, start + pageSize), (key) => ({ key, score: 0 }));
    const hits = hitsIn(await documents.hits(page));
    for (const [at, { key }] of page.entries()) {
      const numbers = (await valuesAt(hits[at]?.source as Buffer, name)) as number[];
      rows.push({ key, vector: toStored(numbers, metric) });
    }
    if (rows.length * dim >= NUMBERS_IN_AN_APPEND) await table.append(rows.splice(0));
  }
  if (rows.length > 0) await table.append(rows);
}
