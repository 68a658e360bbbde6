import { SockdexError } from "../../../schemas/errors.js";
import type { Logger } from "../../common/log.js";
import type { Grant } from "../../memory/workspace.js";
import type { Page, Scan } from "../engine.js";
import { documentLines } from "../pages.js";
import type { Cluster, Dsl } from "./cluster.js";
import { closePit, openPit, searchPit } from "./point-in-time.js";
import type { SearchReply } from "./search.js";
import { writeOrderAt } from "./sort.js";

const PAGE_CHARACTERS = 2 << 20;
const FIRST_FETCH = 16;

export interface ScanRequest {
  index: string;
  query: Dsl;
  timeoutMs: number;
  idleMs: number;
  log: Logger;
}

/** Pages through a point in time (PIT). Unlike with a scroll, a page can be requested again after a lost reply. */
export async function openScan(cluster: Cluster, { index, query, timeoutMs, idleMs, log }: ScanRequest): Promise<Scan> {
  const pit = await openPit(cluster, index, idleMs);
  const close = (): void => closePit(cluster, pit, log);
  const fetch = (body: Dsl, memory?: Grant): Promise<SearchReply> =>
    searchPit(cluster, pit, { query, ...body }, { timeoutMs, memory, isUnscored: true });

  const counted = await fetch({ size: 0, track_total_hits: true }).catch((error) => {
    close();
    throw error;
  });
  const total = counted.hits.total?.value ?? 0;
  let left = total;
  let search_after: unknown[] | undefined;
  // The documents' size is unknown until some are seen.
  let fetchSize = FIRST_FETCH;

  async function next(limit: number, memory: Grant): Promise<Page> {
    const page: { id: string; source: string; version: number }[] = [];
    const wanted = Math.min(limit, left);
    let characters = 0;
    let after = search_after;
    while (page.length < wanted && characters < PAGE_CHARACTERS) {
      const size = Math.min(fetchSize, wanted - page.length);
      // Shrunk in advance: if these documents are much larger and run out of memory, the retry asks for fewer.
      fetchSize = Math.ceil(size / FIRST_FETCH);
      const { hits } = (
        await fetch(
          { size, sort: writeOrderAt(undefined), search_after: after, version: true, track_total_hits: false },
          memory,
        )
      ).hits;
      if (hits.length < size) throw new SockdexError("ENGINE_UNAVAILABLE", "The cluster ended a scan too early.");
      for (const { _id, _source, _version = 1 } of hits) {
        page.push({ id: _id, source: _source.doc, version: _version });
        characters += _source.doc.length;
      }
      after = hits.at(-1)?.sort;
      fetchSize = Math.ceil((PAGE_CHARACTERS * page.length) / characters);
    }
    const lines = documentLines(page);
    memory.spend(lines.length);
    left -= page.length;
    search_after = after;
    return { lines, versions: page.map(({ version }) => version), count: page.length };
  }

  return { total, memoryBytes: 0, next, close };
}
