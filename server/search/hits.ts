// A search's hits, from the lines that an engine gives.
import type { Explanation, Hit } from "../../schemas/methods/search.js";
import { shouldYield, yieldToEventLoop } from "../common/event-loop.js";
import { printScalar } from "../common/json/print.js";
import { LazyJson, RawJson, type WithRawJson } from "../common/json/raw-json.js";
import { hitsIn } from "../engines/pages.js";
import type { PlannedInnerHits } from "./inner-hits.js";
import { type Searched, tieBreakerOf } from "./paging.js";
import type { PlannedSort } from "./sort.js";

export type HitList = LazyJson<
  (Omit<Hit, "doc" | "inner_hits"> & { doc: RawJson; inner_hits?: WithRawJson<Hit["inner_hits"]> })[]
>;

/** Hits larger than this are printed in pieces, so that other calls can run meanwhile. */
const MAX_BYTES_PRINTED_AT_ONCE = 64 << 10;
const HITS_BETWEEN_CLOCK_READS = 64;

function printHits(lines: Buffer): string {
  const parts = lines.toString().split("\n");
  let text = "";
  for (let at = 0; at + 2 < parts.length; at += 3) {
    text += `${at > 0 ? "," : ""}{"id":${parts[at]},"score":${printScalar(Number(parts[at + 1]))},"doc":${parts[at + 2]}}`;
  }
  return `[${text}]`;
}

/** `lines` is as `hitsIn` reads them, and no hit has details. */
export function plainHitList(lines: Buffer): HitList {
  const build: HitList["value"] = () =>
    hitsIn(lines).map(({ id, score, source }) => ({ id, score, doc: new RawJson(source) }));
  return new LazyJson(build, lines.length <= MAX_BYTES_PRINTED_AT_ONCE ? () => printHits(lines) : undefined);
}

/** What a reply's hits have besides an id, a score and a document. */
export interface Extras {
  searched: Searched;
  highlights?: Hit["highlight"][];
  sort?: PlannedSort;
  explain?: (explanation: Explanation) => Explanation;
  innerHits?: PlannedInnerHits;
}

export async function hitList(
  lines: Buffer,
  { searched, highlights, sort, explain, innerHits }: Extras,
): Promise<HitList> {
  const onlyIndex = searched.indexes[0]?.name;
  const hits: ReturnType<HitList["value"]> = [];
  for (const [at, hit] of hitsIn(lines).entries()) {
    const { id, score, source, details } = hit;
    hits.push({
      id,
      db: searched.namesIndexes ? (details?.index ?? onlyIndex) : undefined,
      version: details?.version,
      score,
      doc: new RawJson(source),
      highlight: highlights?.[at],
      sort: sort && [...sort.valuesOf(hit), tieBreakerOf(searched, details)],
      explanation: details?.explanation && explain?.(details.explanation),
      inner_hits: innerHits && (await innerHits.reply(details)),
    });
    if (at % HITS_BETWEEN_CLOCK_READS === 0 && shouldYield()) await yieldToEventLoop();
  }
  return new LazyJson(() => hits);
}
