// The peers, and what each can do. A peer's code loads only in the process that measures it.
import { groupOf, QUERY_KINDS, type QueryKind } from "../data/workload.js";
import type { Peer } from "./peer.js";

interface PeerInfo {
  label: string;
  lacks?: QueryKind[];
  /** Set when a search always, or never, gives the total. */
  total?: boolean;
  aggregates?: boolean;
  /** Its calls are synchronous, so only one can be in flight. */
  blocking?: boolean;
  /** The warm-up time, as a multiple of one measurement. Default 0.5; JIT-compiled peers need more. */
  warmUp?: number;
}

const peers = {
  sockdex: { label: "sockdex", aggregates: true, warmUp: 3 },
  tantivy: { label: "bare Tantivy", aggregates: true },
  heroindex: { label: "HeroIndex", total: true },
  opensearch: { label: "OpenSearch", aggregates: true, warmUp: 8 },
  sqlite: { label: "SQLite FTS5", lacks: ["fuzzy"], blocking: true },
  lancedb: { label: "LanceDB", lacks: ["prefix"], total: false },
  minisearch: { label: "MiniSearch", lacks: ["phrase"], blocking: true },
} satisfies Record<string, PeerInfo>;

export type PeerName = keyof typeof peers;
export const PEERS: Record<PeerName, PeerInfo> = peers;
export const PEER_NAMES = Object.keys(peers) as PeerName[];

export async function loadPeer(name: PeerName): Promise<Peer> {
  return ((await import(`./${name}.js`)) as { peer: Peer }).peer;
}

/** The groups of searches that a peer can do. */
export function mixOf(name: PeerName): string[] {
  const { lacks = [], total } = PEERS[name];
  const totals = total === undefined ? [false, true] : [total];
  const kinds = QUERY_KINDS.filter((kind) => !lacks.includes(kind));
  return totals.flatMap((total) => kinds.map((kind) => groupOf({ kind, total })));
}
