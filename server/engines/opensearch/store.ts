import { Mutex } from "async-mutex";
import type { Schema } from "../../../schemas/fields.js";
import { shouldYield, yieldToEventLoop } from "../../common/event-loop.js";
import type { Logger } from "../../common/log.js";
import { messageOf } from "../../common/messages.js";
import type { Grant } from "../../memory/workspace.js";
import type { Limits } from "../../settings/limits.js";
import { type Changes, changesIn } from "../changes.js";
import type {
  Scan,
  Store,
  StoreInfo,
  StorePlace,
  Suggestion,
  TaskControl,
  VersionedDocument,
  WriteResult,
} from "../engine.js";
import type { QueryPlan, SearchPlan, SearchResult, Target } from "../plan.js";
import { KEYS_PER_SHARD, termsSizes } from "./aggregations.js";
import { BULK_CHARACTERS, BulkWriter, type Operation, type Outcome } from "./bulk-writer.js";
import { aliasOf, type Cluster } from "./cluster.js";
import { DocumentEncoder, nextStamp } from "./documents.js";
import { type Columns, columnsOf, hasVectors, indexNameOf, propertiesOf } from "./mapping.js";
import { escapeLiteral } from "./patterns.js";
import { textPrefix, translateQuery } from "./queries.js";
import { runPlan, type SearchedIndex } from "./run-plan.js";
import { openScan } from "./scan.js";
import { search } from "./search.js";
import { ClusterVectors } from "./vectors.js";
import { versionOf } from "./versions.js";

interface Stats {
  _all: { primaries: { store?: { size_in_bytes: number }; segments?: { count: number } } };
}

interface Properties {
  [name: string]: { properties?: Properties };
}

type Mappings = Record<string, { mappings: { properties: Properties } }>;

function lacksAny(mapped: Properties, wanted: Properties): boolean {
  return Object.entries(wanted).some(
    ([name, { properties = {} }]) => !mapped[name] || lacksAny(mapped[name].properties ?? {}, properties),
  );
}

export class OpenSearchStore implements Store {
  readonly index: string;
  readonly vectors = new ClusterVectors(() => this.searched);
  columns: Columns;
  private readonly writer: BulkWriter;
  /** Keeps writes in order while they are encoded. */
  private readonly encoding = new Mutex();
  private encoder: DocumentEncoder;

  constructor(
    private readonly cluster: Cluster,
    place: StorePlace,
    schema: Schema,
    private readonly limits: Limits,
    private readonly log: Logger,
  ) {
    this.index = indexNameOf(cluster.settings, place);
    this.writer = new BulkWriter(cluster, aliasOf(this.index));
    this.columns = columnsOf(schema);
    this.encoder = new DocumentEncoder(this.columns);
  }

  private get searched(): SearchedIndex {
    const { cluster, index, columns, limits } = this;
    return { cluster, index, layout: { columns }, limits };
  }

  /** A long batch is encoded one bulk request at a time, since the bulk format takes several times the memory. */
  async write({ bytes, conditions }: Changes): Promise<WriteResult> {
    const earlier: Outcome[][] = [];
    const { sequence, delivered } = await this.encoding.runExclusive(async () => {
      let operations: Operation[] = [];
      let characters = 0;
      let position = 0;
      for (const change of changesIn(bytes)) {
        const operation = await this.encoder.encode(change, conditions?.[position]);
        position++;
        if (characters + operation.lines.length > BULK_CHARACTERS) {
          earlier.push(await this.writer.write(operations));
          operations = [];
          characters = 0;
        }
        operations.push(operation);
        characters += operation.lines.length;
        if (shouldYield()) await yieldToEventLoop();
      }
      return { sequence: nextStamp(), delivered: this.writer.write(operations) };
    });
    const outcomes = [...earlier, await delivered].flat();
    return {
      sequence,
      versions: outcomes.map(({ version }) => version),
      existed: outcomes.map(({ existed }) => Number(existed)),
    };
  }

  /** For a minute, the cluster refuses a version below that of a deleted document. */
  async setCopying(isCopying: boolean): Promise<void> {
    const body = { gc_deletes: isCopying ? "-1" : null };
    await this.cluster.send({ method: "PUT", path: `/${this.index}/_settings`, body });
  }

  async refresh(): Promise<number> {
    const stamp = nextStamp();
    await this.cluster.send({ method: "POST", path: `/${this.index}/_refresh` });
    return stamp;
  }

  async extend(schema: Schema): Promise<void> {
    const columns = columnsOf(schema);
    const path = `/${this.index}/_mapping`;
    const properties = propertiesOf(columns, hasVectors(columns) && (await this.vectors.keepsGraphs()));
    // Another daemon may have added the fields already, or have died before it could.
    const mapped = (await this.cluster.send<Mappings>({ method: "GET", path }))[this.index]?.mappings.properties ?? {};
    if (lacksAny(mapped, properties as Properties)) {
      await this.cluster.send({ method: "PUT", path, body: { properties } });
    }
    this.columns = columns;
    this.encoder = new DocumentEncoder(columns);
  }

  async get(ids: string[], memory: Grant): Promise<(VersionedDocument | undefined)[]> {
    return (await this.cluster.get<{ doc: string }>(this.index, ids, memory)).map((found, at) => {
      if (!found) return undefined;
      const source = Buffer.from(found._source.doc);
      memory.spend(source.length);
      return { id: ids[at] as string, source, version: found._version, revision: versionOf(found) };
    });
  }

  search(plan: SearchPlan, memory: Grant): Promise<SearchResult> {
    return runPlan(this.searched, plan, memory);
  }

  async scan(query: QueryPlan, timeoutMs: number): Promise<Scan> {
    const { index, columns, limits } = this;
    return openScan(this.cluster, {
      index,
      query: translateQuery(query, { columns }),
      timeoutMs,
      idleMs: limits.cursor_idle_ms,
      log: this.log,
    });
  }

  async suggest(
    target: Target,
    prefix: string,
    limit: number,
    timeoutMs: number,
    memory: Grant,
  ): Promise<Suggestion[]> {
    if (limit === 0) return [];
    const start = textPrefix(target, this.columns);
    const terms = {
      field: target.slot,
      include: `${escapeLiteral(start + prefix.toWellFormed())}.*`,
      ...termsSizes(limit, KEYS_PER_SHARD.first),
    };
    const query = translateQuery({ op: "prefix", ...target, value: prefix }, this);
    const reply = await search(
      this.cluster,
      this.index,
      { query, size: 0, aggs: { words: { terms } } },
      { timeoutMs, memory },
    );
    const { words } = reply.aggregations as { words: { buckets: { key: string; doc_count: number }[] } };
    return words.buckets.map(({ key, doc_count }) => ({ text: key.slice(start.length), doc_count }));
  }

  async count(): Promise<number> {
    const options = { timeoutMs: this.limits.search_timeout_ms, onPrimaries: true };
    return (
      (await search(this.cluster, this.index, { size: 0, track_total_hits: true }, options)).hits.total?.value ?? 0
    );
  }

  async info(): Promise<StoreInfo> {
    try {
      const { _all } = await this.cluster.send<Stats>({ method: "GET", path: `/${this.index}/_stats/store,segments` });
      // `_stats` silently omits a lost shard, whereas a count fails.
      const doc_count = await this.count();
      const { store, segments } = _all.primaries;
      return {
        doc_count,
        size_bytes: store?.size_in_bytes ?? 0,
        segment_count: segments?.count ?? 0,
        state: "ready",
      };
    } catch (error) {
      return { doc_count: 0, size_bytes: 0, segment_count: 0, state: "unavailable", error: messageOf(error) };
    }
  }

  async optimize({ signal }: TaskControl): Promise<void> {
    await this.refresh();
    await this.cluster.send({
      method: "POST",
      path: `/${this.index}/_forcemerge`,
      querystring: { max_num_segments: 1 },
      signal,
    });
    await this.refresh();
  }

  async closeWriter(): Promise<boolean> {
    return false;
  }

  close(): Promise<void> {
    return this.encoding.runExclusive(() => this.writer.idle());
  }

  abandon(): Promise<void> {
    return this.close();
  }
}
