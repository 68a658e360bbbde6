import type { MethodName, Result } from "../schemas/methods/index.js";
import { type AddAllOptions, type AddAllResult, addAll } from "./add-all.js";
import type { CallOptions } from "./calls.js";
import type { Query } from "./queries.js";
import { Searcher, type WordField } from "./searcher.js";
import type { Transport } from "./transport.js";
import type {
  DocumentId,
  Entry,
  NewDocument,
  Patch,
  Selectable,
  StoredDocument,
  VersionedEntry,
} from "./types/documents.js";
import type { SchemaLiteral } from "./types/schema.js";
import type { ScanRequest } from "./types/search.js";
import type {
  AddOptions,
  BulkOperation,
  BulkResult,
  ConditionalWriteOptions,
  UpdateOptions,
  WriteOptions,
} from "./types/writes.js";

/** One index, with the types that follow from its schema. */
export class Index<S extends SchemaLiteral = SchemaLiteral> extends Searcher<S> {
  readonly name: string;
  readonly #transport: Transport;

  constructor(transport: Transport, name: string) {
    super(transport, name);
    this.#transport = transport;
    this.name = name;
  }

  /** Adds a document, or replaces the one with the same id. */
  add(document: NewDocument<S>, options?: AddOptions<S>): Promise<Result<"doc.add">> {
    const { id, ifVersion: if_version, ifAbsent: if_absent, refresh } = options ?? {};
    return this.#call("doc.add", { document, id, if_version, if_absent, refresh }, options);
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

  /** Adds, updates and deletes in order. Each operation succeeds or fails by itself, so check every result. */
  bulk(operations: readonly BulkOperation<S>[], options?: WriteOptions): Promise<{ results: BulkResult[] }> {
    return this.#call("doc.bulk", { operations, refresh: options?.refresh }, options);
  }

  /** Fetches a document with its version, or fails with `DOCUMENT_NOT_FOUND`. It sees every acknowledged write. */
  get(id: DocumentId, options?: CallOptions): Promise<VersionedEntry<StoredDocument<S>>> {
    return this.#call("doc.get", { id }, options);
  }

  /** Fetches documents in the order of their ids, with null for an absent one. */
  async getMany<Selected extends Selectable<S> = never>(
    ids: readonly DocumentId[],
    options?: CallOptions & { fields?: readonly Selected[] },
  ): Promise<(VersionedEntry<StoredDocument<S, NoInfer<Selected>>> | null)[]> {
    type Found = { docs: (VersionedEntry<StoredDocument<S, Selected>> | null)[] };
    return (await this.#call<Found>("doc.get_many", { ids, fields: options?.fields }, options)).docs;
  }

  update(id: DocumentId, patch: Patch<S>, options?: UpdateOptions): Promise<Result<"doc.update">> {
    const { ifVersion: if_version, upsert, refresh } = options ?? {};
    return this.#call("doc.update", { id, patch, if_version, upsert, refresh }, options);
  }

  updateByQuery(query: Query<S>, patch: Patch<S>, options?: WriteOptions): Promise<Result<"doc.update_by_query">> {
    return this.#call("doc.update_by_query", { query, patch, refresh: options?.refresh }, options);
  }

  delete(id: DocumentId, options?: ConditionalWriteOptions): Promise<Result<"doc.delete">> {
    return this.#call("doc.delete", { id, if_version: options?.ifVersion, refresh: options?.refresh }, options);
  }

  deleteByQuery(query: Query<S>, options?: WriteOptions): Promise<Result<"doc.delete_by_query">> {
    return this.#call("doc.delete_by_query", { query, refresh: options?.refresh }, options);
  }

  /** Makes every earlier write searchable now. Writes are durable without it. */
  commit(options?: CallOptions): Promise<Result<"index.commit">> {
    return this.#call("index.commit", {}, options);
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
