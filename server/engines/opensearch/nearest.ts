// Finds the nearest documents through the k-NN plugin. Its graph gives candidates, and a script their exact scores.
import type { Metric } from "../../../schemas/fields.js";
import { bool, MAX_SCORE } from "../combine.js";
import type { KnnPlan } from "../vector-store.js";
import { toStored } from "../vectors/metric.js";
import { bestFirst, type Scored } from "../vectors/ranking.js";
import type { Dsl } from "./cluster.js";
import type { ClusterDocuments } from "./keyed-documents.js";

/** Up to this many vectors that pass the filter are all read, which is exact. */
const MAX_SCANNED = 5000;
/** The plugin's limit on `k`. */
const MAX_CANDIDATES = 10_000;
const DEFAULT_NPROBES = 40;
const DEFAULT_REFINE = 2;
/** Converts `nprobes` to HNSW's `ef`, as on the embedded engine. */
const STEPS_PER_PROBE = 5;

/** Painless that leaves in `x` the dot product, or else the distance with a minus sign. Greater is nearer. */
const NEARNESS = `
  float[] v = doc[params.slot].value; List q = params.vector; boolean isDistance = params.isDistance; double x = 0;
  for (int i = 0; i < v.length; i++) { double a = (double) q.get(i), b = v[i]; x += isDistance ? (a - b) * (a - b) : a * b; }
  if (isDistance) { x = -Math.sqrt(x); }`;

/** A script's score is a float that must not be negative. This one has the order of `x`, and nearly all of its digits. */
const ORDER_OF_NEARNESS = `${NEARNESS}
  double size = 1 + 1e19 * Math.sqrt(Math.abs(x)); return x < 0 ? 1 / size : Math.min(size, ${MAX_SCORE});`;

const SCORES: Record<Metric, (nearness: number) => number> = {
  cosine: (dot) => Math.max(-1, Math.min(1, dot)),
  dot: (dot) => dot,
  l2: (negatedDistance) => 1 / (1 - negatedDistance),
};

export interface VectorColumn {
  metric: Metric;
  hasGraph: boolean;
}

/** The `k` nearest, best first, of the documents that pass the filter. */
export async function nearest(
  { metric, hasGraph }: VectorColumn,
  documents: ClusterDocuments,
  { slot, k, nprobes = DEFAULT_NPROBES, refine = DEFAULT_REFINE, ...knn }: KnnPlan,
): Promise<Scored<string>[]> {
  if (knn.filter.op === "none") return [];
  const vector = Array.from(toStored(knn.vector, metric));
  const params = { slot, vector, isDistance: metric === "l2" };
  const passing = documents.translate(bool({ filter: [knn.filter, { op: "exists", slot }] }));
  const count = Math.max(k, Math.min(k * refine, MAX_CANDIDATES));

  async function among(candidates: Dsl): Promise<Scored<string>[]> {
    const query = { script_score: { query: candidates, script: { source: ORDER_OF_NEARNESS, params } } };
    const script_fields = { nearness: { script: { source: `${NEARNESS} return x;`, params } } };
    const hits = await documents.best({ query, script_fields }, count, true);
    const scored = hits.map((hit) => ({
      key: documents.keyOf(hit),
      score: SCORES[metric](Number(hit.fields?.nearness?.[0])),
    }));
    return scored.sort(bestFirst).slice(0, k);
  }

  if (!hasGraph || count > MAX_CANDIDATES) return among(passing);
  const { hits } = await documents.send({ query: passing, size: 0, track_total_hits: MAX_SCANNED + 1 });
  if ((hits.total?.value ?? 0) <= MAX_SCANNED) return among(passing);

  const method_parameters = { ef_search: Math.max(count, Math.min(nprobes * STEPS_PER_PROBE, MAX_CANDIDATES)) };
  const filter = knn.filter.op === "all" ? undefined : documents.translate(knn.filter);
  const found = await among({ knn: { [slot]: { vector, k: count, filter, method_parameters } } });
  // Among many equal vectors, parts of a graph cannot be reached.
  return found.length === k ? found : among(passing);
}
