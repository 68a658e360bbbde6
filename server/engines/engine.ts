// What an engine must do. Nothing above this file knows which engine an index has.
import type { Schema } from "../../schemas/fields.js";
import type { Alias } from "../../schemas/methods/alias.js";
import type { IndexInfo } from "../../schemas/methods/db.js";
import type { LogLag } from "../../schemas/methods/server.js";
import type { Grant } from "../memory/workspace.js";
import type { Changes } from "./changes.js";
import type { QueryPlan, SearchPlan, SearchResult, Target } from "./plan.js";
import type { VectorStore } from "./vector-store.js";

export class WriteConflict extends Error {}

export interface StoredDocument {
  id: string;
  /** The document's JSON as it was sent, on one line. */
  source: Buffer;
}

export interface VersionedDocument extends StoredDocument {
  version: number;
  /** On a shared engine, what a later write must still find. Unlike a version, it never comes again. */
  revision?: string;
}

/** Stands for the version of a change that was sent twice and then failed its condition, perhaps by its own doing. */
export const MAYBE_WRITTEN = -1;

export interface WriteResult {
  /** Grows with each write. */
  sequence: number;
  /** For each change, its document's new version. It is 0 where the change's condition failed. */
  versions: ArrayLike<number>;
  /** For each change, 1 if its document was there before, and otherwise 0. */
  existed: ArrayLike<number>;
}

export interface Page {
  /** Two lines for each document: its id as JSON, and its text. `documentsIn` parses them. */
  lines: Buffer;
  versions: ArrayLike<number>;
  count: number;
}

/** The matches of a query in one fixed view of an index, oldest write first. */
export interface Scan {
  readonly total: number;
  /** The memory that the scan holds until it is closed. */
  readonly memoryBytes: number;
  /** Gives at least one document until all `total` are out, but may stop short of `limit` to bound its size. */
  next(limit: number, memory: Grant): Promise<Page>;
  /** A single change that deletes all of the scan's documents. Not every engine supports this. */
  asDeletion?(memory: Grant): Promise<Changes>;
  close(): void;
}

export interface Suggestion {
  text: string;
  doc_count: number;
}

export interface TaskControl {
  signal: AbortSignal;
  /** Reports progress, from 0 to 1. */
  report(progress: number): void;
}

export type StoreInfo = Omit<IndexInfo, "name" | "engine">;

/**
 * The documents of one index. It loads what it needs on first use, and fails with a `SockdexError`.
 * A read charges its `Grant` with the memory that its result holds. Where that runs out it fails, and may be repeated.
 */
export interface Store {
  readonly vectors: VectorStore;
  /** Applies changes in the order of the calls, which may overlap. Resolves once they are durable. */
  write(changes: Changes): Promise<WriteResult>;
  /** While it is being filled as a copy, a put may have any version, whatever a delete of its id has left behind. */
  setCopying?(isCopying: boolean): Promise<void>;
  /** Makes finished writes searchable, and resolves with the last one's number. With "additions", deletes may lag. */
  refresh(which?: "all" | "additions"): Promise<number>;
  /** As `refresh`, and also leaves the log nothing to replay. Absent where the engine decides that by itself. */
  commit?(): Promise<number>;
  /** Does the recovery after a crash or a restore now, instead of on first use. */
  recover?(): Promise<void>;
  /** Fails if a write would fail. An engine omits it if another daemon can finish an `extend` that failed. */
  checkWritable?(): Promise<void>;
  /** Adopts a schema that keeps all current fields in their positions. */
  extend(schema: Schema): Promise<void>;
  /** Reads documents by id. It sees every finished write, refreshed or not. */
  get(ids: string[], memory: Grant): Promise<(VersionedDocument | undefined)[]>;
  /**
   * For ids that have no document, the versions that their deletes gave them, or 0. An engine omits it if it holds a
   * change's own version against those itself.
   */
  deletedVersions?(ids: string[]): Promise<number[]>;
  search(plan: SearchPlan, memory: Grant): Promise<SearchResult>;
  scan(query: QueryPlan, timeoutMs: number, memory: Grant): Promise<Scan>;
  /** Tokens or keywords that start with `prefix`: commonest in live documents first, then by their bytes. */
  suggest(target: Target, prefix: string, limit: number, timeoutMs: number, memory: Grant): Promise<Suggestion[]>;
  /** Counts all documents as of the last `refresh`. It never reads from a replica, which could lag. */
  count(): Promise<number>;
  /** Never fails: a fault shows in `state`. */
  info(): Promise<StoreInfo>;
  /** Absent where the daemon keeps no log. It opens nothing, so call `info` first. */
  logLag?(): LogLag;
  optimize(control: TaskControl): Promise<void>;
  /** Fills a folder from which `Engine.open` can open the same documents, and resolves with their count. */
  copyTo?(folder: string, control: TaskControl): Promise<number>;
  /** Frees the memory that writes hold. Resolves with whether the store was used since the previous call. */
  closeWriter(): Promise<boolean>;
  close(): Promise<void>;
  /** Closes a store that is about to be removed, skipping the final commit and flush. */
  abandon(): Promise<void>;
}

export type Searchable = Pick<Store, "search">;

/** Some indexes as they were at one point in time. */
export interface FixedView {
  /** `idleMs` is how long it may go unused afterwards. */
  at(idleMs: number): Searchable;
  close(): void;
}

/** One of several indexes that are searched together. */
export interface Member {
  name: string;
  store: Store;
}

export interface StorePlace {
  /** The index's name, for messages. */
  name: string;
  /** The store's generated id, which is new at each reindex. */
  id: string;
  /** Where an engine may keep this store's files, if it has any. It may move between `create` and `open`. */
  folder: string;
  /** The store is a temporary copy that is only scanned, so it need not build what searches use. */
  isScanOnly?: boolean;
}

/** What the daemons that share an index agree on. */
export interface Entry {
  storeId: string;
  schema: Schema;
  /** The store has an older format, and would give wrong answers until it is made again. */
  isOutdated?: boolean;
  /** One daemon is copying the index into this store, and only it may write. The lease lapses unless it is renewed. */
  lease?: { storeId: string; until: number };
}

export interface Listing extends Entry {
  version: string;
}

/** The indexes of an engine that several daemons use. A change from a stale version fails with `WriteConflict`. */
export interface Directory {
  names(): Promise<string[]>;
  /** Sees every change that finished before the call. */
  get(name: string): Promise<Listing | undefined>;
  /** Writes an entry. Without `ifVersion`, the name must not exist yet. */
  put(name: string, entry: Entry, ifVersion?: string): Promise<Listing>;
  remove(name: string, ifVersion: string): Promise<void>;
  /** The aliases of these indexes are one record, so that several can change at once. Without any, it has no version. */
  getAliases(): Promise<{ aliases: Alias[]; version?: string }>;
  putAliases(aliases: Alias[], ifVersion: string | undefined): Promise<void>;
}

export interface Engine {
  /** Present only on an engine that several daemons can share. Such an engine numbers its writes by timestamp. */
  readonly directory?: Directory;
  /** Refuses a schema that this engine cannot hold. */
  check?(schema: Schema): Promise<void>;
  create(place: StorePlace, schema: Schema): Promise<void>;
  /** Checks that a folder which `Store.copyTo` once filled is still a whole store. */
  verify?(place: StorePlace): Promise<void>;
  open(place: StorePlace, schema: Schema): Store;
  /** Searches stores that it opened as if they were one. They come in the order of their names. */
  union(members: Member[]): Searchable;
  /** As `union`, of one store or more, as they are now. It may outlive them. */
  fixedView(members: Member[], idleMs: number): Promise<FixedView>;
  /** Deletes the data of a store that is not open. It is no error if there is none. */
  remove(place: StorePlace): Promise<void>;
  close(): Promise<void>;
}
