// A search's hits, from the lines that an engine gives.
import type { Hit } from "../../schemas/methods/search.js";
import { printScalar } from "../common/json/print.js";
import { LazyJson, RawJson } from "../common/json/raw-json.js";
import { hitsIn } from "../engines/pages.js";

export type HitList = LazyJson<(Omit<Hit, "doc"> & { doc: RawJson })[]>;

/** Hits larger than this are printed in pieces, so that other calls can run meanwhile. */
const MAX_BYTES_PRINTED_AT_ONCE = 64 << 10;

function printHits(lines: Buffer): string {
  const parts = lines.toString().split("\n");
  let text = "";
  for (let at = 0; at + 2 < parts.length; at += 3) {
    text += `${at > 0 ? "," : ""}{"id":${parts[at]},"score":${printScalar(Number(parts[at + 1]))},"doc":${parts[at + 2]}}`;
  }
  return `[${text}]`;
}

/** `lines` is as `hitsIn` reads them, and `highlights` has one entry for each hit. */
export function hitList(lines: Buffer, highlights: Hit["highlight"][] | undefined): HitList {
  const build: HitList["value"] = () =>
    hitsIn(lines).map(({ id, score, source }, at) => ({
      id,
      score,
      doc: new RawJson(source),
      highlight: highlights?.[at],
    }));
  const isPlain = !highlights && lines.length <= MAX_BYTES_PRINTED_AT_ONCE;
  return new LazyJson(build, isPlain ? () => printHits(lines) : undefined);
}
