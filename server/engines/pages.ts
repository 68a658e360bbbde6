// Stored documents leave an engine as lines of bytes, so that nothing parses or copies them on their way to a reply.
import { parseJson, stringifyJson } from "../../schemas/json.js";
import type { Explanation } from "../../schemas/methods/search.js";
import { joinLines, LineCursor } from "../common/lines.js";
import type { MemoryBudget } from "../memory/budget.js";
import { Workspace } from "../memory/workspace.js";
import type { Page, Scan, StoredDocument } from "./engine.js";
import type { Value, Written } from "./plan.js";

const PAGE_SIZE = 1000;
/** A page stops growing at a few megabytes. */
export const PAGE_MEMORY = { minBytes: 8 << 20 };

/** The answers to a plan's `WantedDetails`. */
export interface HitDetails {
  /** In a search of several indexes. */
  index?: string;
  /** One for each sort key, or else the score. */
  sort?: (Value | null)[];
  written?: Written;
  version?: number;
  /** For a hit that is an item of a nested field, its position at each level. Its id is its document's. */
  offsets?: number[];
  /** Its descriptions name slots. */
  explanation?: Explanation;
  innerHits?: { total: number; hits: { offsets: number[]; score: number; source: string }[] }[];
}

export interface StoredHit extends StoredDocument {
  score: number;
  details?: HitDetails;
}

/** Parses two lines for each document: its id as JSON, and its text. */
export function* documentsIn(lines: Buffer): Generator<StoredDocument> {
  const cursor = new LineCursor(lines);
  while (cursor.hasMore) yield { id: JSON.parse(cursor.nextText()), source: cursor.nextBytes() };
}

export function documentLines(documents: { id: string | null; source: Buffer | string }[]): Buffer {
  return joinLines(documents.flatMap(({ id, source }) => [JSON.stringify(id), source]));
}

/** Parses three lines for each hit: its id as JSON, its score or else `[score, details]`, and its text. */
export function hitsIn(lines: Buffer): StoredHit[] {
  const hits: StoredHit[] = [];
  for (const cursor = new LineCursor(lines); cursor.hasMore; ) {
    const id = JSON.parse(cursor.nextText());
    const middle = cursor.nextText();
    const [score, details] = middle.startsWith("[") ? (parseJson(middle) as [number, HitDetails]) : [middle];
    hits.push({ id, score: Number(score), details, source: cursor.nextBytes() });
  }
  return hits;
}

export function hitLines(hits: (Omit<StoredHit, "source"> & { source: Buffer | string })[]): Buffer {
  const linesOf = ({ id, score, details, source }: (typeof hits)[number]): (string | Buffer)[] => [
    JSON.stringify(id),
    details ? stringifyJson([score, details]) : String(score),
    source,
  ];
  return joinLines(hits.flatMap(linesOf));
}

/**
 * Yields every page of a scan, which the caller closes. A page counts against the memory budget only while it is being
 * read, because the consumer may itself wait for memory.
 */
export async function* pagesOf(scan: Scan, budget: MemoryBudget): AsyncGenerator<Page> {
  for (let left = scan.total; left > 0; ) {
    const workspace = new Workspace(budget);
    const reading = workspace.run("A page of documents", PAGE_MEMORY, (memory) => scan.next(PAGE_SIZE, memory));
    const page = await reading.finally(() => workspace.release());
    if (page.count === 0) throw new Error(`A scan ended with ${left} documents to go.`);
    left -= page.count;
    yield page;
  }
}

export const idsIn = ({ lines }: Page): string[] => Array.from(documentsIn(lines), ({ id }) => id);
