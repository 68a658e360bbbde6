import type { MethodName, Result } from "../schemas/methods/index.js";
import { type AddAllOptions, type AddAllResult, addAll } from "./add-all.js";
import type { AggregationResults, Aggregations } from "./aggregations.js";
import type { CallOptions } from "./calls.js";
import type { Query } from "./queries.js";
import type { Transport } from "./transport.js";
import type { DocumentId, Entry, NewDocument, Patch, Selectable, StoredDocument } from "./types/documents.js";
import type { Facet, FacetCounts } from "./types/facets.js";
import type { Names, SchemaLiteral } from "./types/schema.js";
import type {
  AggregateRequest,
  AggregateResult,
  Hit,
  ScanRequest,
  SearchRequest,
  SearchResult,
} from "./types/search.js";

export interface WriteOptions extends CallOptions {
  /** Resolve only once the write is searchable. */
  refresh?: boolean;
}

type WordField<S extends SchemaLiteral> = Names<S, "text" | "str", "indexed">;

/** One index, with the types that follow from its schema. */
export class Index<S extends SchemaLiteral = SchemaLiteral> {
  readonly name: string;
  readonly #transport: Transport;

  constructor(transport: Transport, name: string) {
    this.#transport = transport;
    this.name = name;
  }

  /** Adds a document, or replaces the one with the same id. */
  add(document: NewDocument<S>, options?: WriteOptions): Promise<Result<"doc.add">> {
    return this.#call("doc.add", { document, refresh: options?.refresh }, options);
  }

  /** Adds documents in one call: all or none, unless `skipErrors` is set. */
  addBatch(
    documents: readonly NewDocument<S>[],
    options?: WriteOptions & Pick<AddAllOptions, "skipErrors">,
  ): Promise<Result<"doc.add_batch">> {
    const on_error = options?.skipErrors ? "skip" : undefined;
    return this.#call("doc.add_batch", { documents, on_error, refresh: options?.refresh }, options);
  }

  /** Adds any number of documents from an array, a generator or a stream, in batches. `timeout` is for each batch. */
  async addAll(
    documents: Iterable<NewDocument<S>> | AsyncIterable<NewDocument<S>>,
    options: AddAllOptions = {},
  ): Promise<AddAllResult> {
    const others = `"db":${JSON.stringify(this.name)},"on_error":"${options.skipErrors ? "skip" : "fail"}"`;
    const send = (batch: string): Promise<Result<"doc.add_batch">> =>
      this.#transport.sendText("doc.add_batch", `{${others},"documents":${batch}}`, options);
    const result = await addAll(documents, send, options);
    if (options.refresh) await this.#call("index.reload", {}, options);
    return result;
  }

  /** Fetches a document, or fails with `DOCUMENT_NOT_FOUND`. It sees every acknowledged write. */
  get(id: DocumentId, options?: CallOptions): Promise<Entry<StoredDocument<S>>> {
    return this.#call("doc.get", { id }, options);
  }

  update(id: DocumentId, patch: Patch<S>, options?: WriteOptions): Promise<Result<"doc.update">> {
    return this.#call("doc.update", { id, patch, refresh: options?.refresh }, options);
  }

  delete(id: DocumentId, options?: WriteOptions): Promise<Result<"doc.delete">> {
    return this.#call("doc.delete", { id, refresh: options?.refresh }, options);
  }

  deleteByQuery(query: Query<S>, options?: WriteOptions): Promise<Result<"doc.delete_by_query">> {
    return this.#call("doc.delete_by_query", { query, refresh: options?.refresh }, options);
  }

  /** Makes every earlier write searchable now. Writes are durable without it. */
  commit(options?: CallOptions): Promise<Result<"index.commit">> {
    return this.#call("index.commit", {}, options);
  }

  search<
    Selected extends Selectable<S> = never,
    Highlighted extends WordField<S> = never,
    const Aggs extends Aggregations<S> | undefined = undefined,
    Tracked extends boolean = true,
    const Facets extends readonly Facet<S>[] | undefined = undefined,
  >(
    request: SearchRequest<S, Selected, Highlighted, Aggs, Tracked, Facets> = {},
    options?: CallOptions,
  ): Promise<
    NoInfer<
      SearchResult<
        Hit<StoredDocument<S, Selected>, Highlighted>,
        Aggs extends undefined ? undefined : AggregationResults<S, Aggs>,
        Tracked extends true ? number : null,
        FacetCounts<S, Facets>
      >
    >
  > {
    return this.#call("search.query", request, options);
  }

  async count(query?: Query<S>, options?: CallOptions): Promise<number> {
    return (await this.#call<Result<"search.count">>("search.count", { query }, options)).count;
  }

  aggregate<const Aggs extends Aggregations<S>>(
    request: AggregateRequest<S, Aggs>,
    options?: CallOptions,
  ): Promise<AggregateResult<S, Aggs>> {
    return this.#call("search.aggregate", request, options);
  }

  /** Completes a word from those in a field, commonest first. */
  suggest(
    request: { field: WordField<S>; prefix: string; limit?: number },
    options?: CallOptions,
  ): Promise<Result<"search.suggest">> {
    return this.#call("search.suggest", request, options);
  }

  /** Yields every matching document, from a point-in-time view of the index. `timeout` is for each page. */
  async *scan<Selected extends Selectable<S> = never>(
    { query, fields, pageSize: limit }: ScanRequest<S, Selected> = {},
    options?: CallOptions,
  ): AsyncGenerator<Entry<StoredDocument<S, NoInfer<Selected>>>, void, undefined> {
    type Page = { docs: Entry<StoredDocument<S, Selected>>[]; cursor: string | null };
    let page = await this.#call<Page>("doc.scan", { query, fields, limit }, options);
    yield* page.docs;
    while (page.cursor !== null) {
      page = await this.#call<Page>("doc.scan", { cursor: page.cursor, fields, limit }, options);
      yield* page.docs;
    }
  }

  info(options?: CallOptions): Promise<Result<"db.info">> {
    return this.#call("db.info", {}, options);
  }

  #call<Reply>(method: MethodName, params: object, options: CallOptions | undefined): Promise<Reply> {
    return this.#transport.send(method, { ...params, db: this.name }, options);
  }
}
