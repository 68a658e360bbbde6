// The peers, and what each can do. A peer's code loads only in the process that measures it.
import { type AggregationKind, groupOf, QUERY_KINDS, type QueryKind } from "../data/workload.js";
import type { Peer } from "./peer.js";

/** A primary peer takes every round. A secondary one takes the first, and by default no scale above 1. */
type Role = "primary" | "secondary";

interface PeerInfo {
  label: string;
  /** Its role on each corpus that it takes. */
  text?: Role;
  analytics?: Role;
  /** It has no comparable searches, so only its load is measured. */
  loadOnly?: boolean;
  lacks?: QueryKind[];
  /** The aggregations that it can only estimate, and is therefore not asked. */
  estimates?: AggregationKind[];
  /** Set when a search always, or never, gives the total. */
  total?: boolean;
  /** Its calls are synchronous, so only one can be in flight. */
  blocking?: boolean;
  /** The warm-up time, as a multiple of one measurement. Default 0.5; JIT-compiled peers need more. */
  warmUp?: number;
  /** It is slow to start, so one process takes all its loads. */
  staysUp?: boolean;
  /** Its searches are also timed while another client loads documents. */
  searchesUnderLoad?: boolean;
}

const peers = {
  sockdex: { label: "sockdex", text: "primary", analytics: "primary", warmUp: 3, searchesUnderLoad: true },
  tantivy: {
    label: "bare Tantivy",
    text: "primary",
    analytics: "primary",
    // It cuts `terms` in each segment, before the sums are complete.
    estimates: ["terms_by_sum", "percentiles", "cardinality"],
  },
  heroindex: { label: "HeroIndex", text: "primary", total: true, searchesUnderLoad: true },
  duckdb: { label: "DuckDB", analytics: "primary" },
  opensearch: {
    label: "OpenSearch",
    text: "primary",
    analytics: "secondary",
    estimates: ["percentiles", "cardinality"],
    warmUp: 8,
    staysUp: true,
    searchesUnderLoad: true,
  },
  sqlite: { label: "SQLite FTS5", text: "secondary", lacks: ["fuzzy"], blocking: true },
  lancedb: { label: "LanceDB", text: "secondary", lacks: ["prefix"], total: false },
  minisearch: { label: "MiniSearch", text: "secondary", lacks: ["phrase"], blocking: true },
  meilisearch: { label: "Meilisearch", text: "secondary", loadOnly: true },
} satisfies Record<string, PeerInfo>;

export type PeerName = keyof typeof peers;
export const PEERS: Record<PeerName, PeerInfo> = peers;
export const PEER_NAMES = Object.keys(peers) as PeerName[];

export async function loadPeer(name: PeerName): Promise<Peer> {
  return ((await import(`./${name}.js`)) as { peer: Peer }).peer;
}

/** The groups of searches that a peer can do. */
export function mixOf(name: PeerName): string[] {
  const { lacks = [], total, text, loadOnly } = PEERS[name];
  if (!text || loadOnly) return [];
  const totals = total === undefined ? [false, true] : [total];
  const kinds = QUERY_KINDS.filter((kind) => !lacks.includes(kind));
  return totals.flatMap((total) => kinds.map((kind) => groupOf({ kind, total })));
}

/** The groups that are timed during a load: those that every peer measured that way can do. */
export const MIX_UNDER_LOAD: string[] = mixOf("sockdex").filter((group) =>
  PEER_NAMES.every((name) => !PEERS[name].searchesUnderLoad || mixOf(name).includes(group)),
);
