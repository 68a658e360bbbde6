// Vector fields on the cluster: what it must offer them, and the `VectorStore` that searches them.
import { SockdexError } from "../../../schemas/errors.js";
import type { Metric, Schema } from "../../../schemas/fields.js";
import { quote } from "../../common/messages.js";
import type { Grant } from "../../memory/workspace.js";
import type { SearchPlan, SearchResult } from "../plan.js";
import type { KnnPlan, VectorStore, WantedIndex } from "../vector-store.js";
import { answer } from "../vectors/answer.js";
import type { Cluster } from "./cluster.js";
import { ClusterDocuments } from "./keyed-documents.js";
import { nearest } from "./nearest.js";
import type { SearchedIndex } from "./run-plan.js";

/** The plugin's limit. */
const MAX_DIM = 16_000;

interface Nodes {
  nodes: Record<string, { plugins?: { name: string }[] }>;
}

type Settings = Record<string, { settings: { index: { knn?: string } } }>;

/** Refuses a schema whose vectors the cluster cannot hold. */
export async function checkVectors(cluster: Cluster, { fields }: Schema): Promise<void> {
  const vectors = fields.filter(({ type, indexed }) => type === "vector" && indexed);
  if (!vectors[0]) return;
  const long = vectors.find(({ dim = 0 }) => dim > MAX_DIM);
  if (long) {
    throw new SockdexError(
      "UNSUPPORTED",
      `On OpenSearch, the vector field ${quote(long.name)} can have a dim of ${MAX_DIM} at most.`,
    );
  }
  // A user who may not ask about nodes learns of a missing plugin from the cluster's own error.
  const reply = await cluster.send<Nodes>({ method: "GET", path: "/_nodes/plugins" }).catch(() => undefined);
  const lacksPlugin = ({ plugins }: Nodes["nodes"][string]): boolean =>
    plugins?.every(({ name }) => !/knn/.test(name)) ?? false;
  if (!Object.values(reply?.nodes ?? {}).some(lacksPlugin)) return;
  const message = `The vector field ${quote(vectors[0].name)} needs the k-NN plugin on every node of engine ${quote(cluster.name)}.`;
  throw new SockdexError("UNSUPPORTED", message);
}

export class ClusterVectors implements VectorStore {
  private hasGraphs: boolean | undefined;

  constructor(private readonly searched: () => SearchedIndex) {}

  /** Only an index that was created with a vector field has graphs. That setting can never change. */
  async keepsGraphs(): Promise<boolean> {
    if (this.hasGraphs !== undefined) return this.hasGraphs;
    const { cluster, index } = this.searched();
    const reply = await cluster.send<Settings>({ method: "GET", path: `/${index}/_settings` });
    this.hasGraphs = reply[String(index)]?.settings.index.knn === "true";
    return this.hasGraphs;
  }

  async search(knn: KnnPlan, plan: SearchPlan, memory: Grant): Promise<SearchResult> {
    const searched = this.searched();
    const metric = searched.layout.columns.get(knn.slot)?.vector?.metric as Metric;
    const column = { metric, hasGraph: await this.keepsGraphs() };
    const documents = new ClusterDocuments(searched, plan, memory);
    return answer(documents, nearest(column, documents, knn), knn, plan);
  }

  /** The cluster builds its graphs as it writes, so this only says whether there is one. */
  async buildIndex(_slot: string, { type }: WantedIndex): Promise<void> {
    if (type === "ivf_pq")
      throw new SockdexError("UNSUPPORTED", "On OpenSearch, a vector index is always hnsw.", ["type"]);
    if (await this.keepsGraphs()) return;
    throw new SockdexError(
      "UNSUPPORTED",
      "This index was created on OpenSearch with no vector field. db.reindex gives it a vector index.",
    );
  }
}
