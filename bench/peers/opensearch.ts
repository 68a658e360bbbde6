import { Client } from "@opensearch-project/opensearch";
import { OPENSEARCH_VERSION, startCluster } from "../../scripts/opensearch-cluster.js";
import { fetchOpenSearch } from "../../scripts/opensearch-distribution.js";
import { type Answer, LENGTH_FILTER, type Search, searchAnswer, TOP } from "../data/workload.js";
import { jsonLines } from "../support/lines.js";
import { ageMs } from "../support/processes.js";
import { aggregationAnswer } from "./aggregation-reply.js";
import { type Instance, INDEX as index, type Peer, type Session } from "./peer.js";

export interface SearchReply {
  hits: { hits: unknown[]; total?: { value: number } };
  aggregations?: unknown;
}

const TYPES = { text: "text", str: "keyword", u64: "long", f64: "double", date: "date" } as const;

const SETTINGS = {
  number_of_shards: 1,
  number_of_replicas: 0,
  // OpenSearch's advice for a bulk load. The translog is still synced before each reply.
  refresh_interval: "-1",
  "requests.cache.enable": false,
  "queries.cache.enabled": false,
};

function queryOf({ kind, text }: Search): object {
  switch (kind) {
    case "term":
    case "or":
      return { match: { body: text } };
    case "and":
      return { match: { body: { query: text, operator: "and" } } };
    case "phrase":
      return { match_phrase: { body: text } };
    case "prefix":
      return { prefix: { body: text } };
    case "fuzzy":
      return { fuzzy: { body: { value: text, fuzziness: 1 } } };
    case "filtered":
      return { bool: { must: { match: { body: text } }, filter: { range: { length: LENGTH_FILTER } } } };
  }
}

export const searchBody = (request: Search): object => ({
  query: queryOf(request),
  size: TOP,
  track_total_hits: request.total,
});

export const answerIn = ({ hits }: SearchReply): Answer => searchAnswer(hits.hits.length, hits.total?.value);

function sessionOn(client: Client): Session {
  const search = async (body: object): Promise<SearchReply> =>
    (await client.search({ index, body })).body as SearchReply;
  return {
    prepareBatch(rows) {
      const bulkBody = jsonLines(rows.flatMap((row) => [{ index: {} }, row]));
      const call = { method: "POST", path: `/${index}/_bulk`, querystring: { filter_path: "errors" }, bulkBody };
      return async () => {
        const reply = await client.transport.request(call);
        if (reply.body.errors) throw new Error("it refused a document");
      };
    },
    write: (body, refresh) => client.index({ index, body, refresh }),
    async finish() {
      await client.indices.refresh({ index });
      await client.indices.putSettings({ index, body: { refresh_interval: "1s" } });
    },
    async search(request) {
      return answerIn(await search(searchBody(request)));
    },
    aggregate: async ({ aggs }) => aggregationAnswer((await search({ aggs, size: 0 })).aggregations),
    async segments() {
      // A flush drops the translog, which would otherwise count as size on disk.
      await client.indices.flush({ index });
      return (await client.cat.segments({ index, format: "json" })).body.length;
    },
  };
}

const clientOf = (node: string): Client => new Client({ node, requestTimeout: 300_000, maxRetries: 0 });

/** For any server of Elasticsearch's API. */
export function restIndexAt(url: string): Pick<Instance, "create" | "drop"> {
  const client = clientOf(url);
  return {
    async create(types) {
      const properties = Object.fromEntries(Object.entries(types).map(([name, type]) => [name, { type: TYPES[type] }]));
      await client.indices.create({ index, body: { settings: SETTINGS, mappings: { properties } } as object });
      return sessionOn(client);
    },
    drop: () => client.indices.delete({ index }),
  };
}

export const peer: Peer = {
  install: fetchOpenSearch,
  async start() {
    const cluster = await startCluster({ heap: "1g" });
    const [node] = cluster.nodes;
    if (!node) throw new Error("the cluster has no node");

    return {
      version: OPENSEARCH_VERSION,
      pid: node.pid,
      startupMs: ageMs(node.pid),
      dataDir: node.dataDir,
      address: node.url,
      ...restIndexAt(node.url),
      stop: () => cluster.stop(),
    };
  },
  attach: async (url) => sessionOn(clientOf(url)),
};
