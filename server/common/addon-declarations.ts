// Generated from native/src/binding by scripts/addon-declarations.mjs. Do not edit.

type Bytes = Buffer;

export declare class Analyzer {
  constructor(plan: string)
  /** Gives JSON: `[text, start, end, position, length, unspaced]` for each token, with offsets in UTF-16 units. */
  analyze(text: string): Bytes
  /** As `analyze`, but for a long text it gives a promise. */
  analyzeLong(text: Buffer, memoryBytes: number): Bytes | Promise<Bytes>
  /**
   * The tokens with `separator` between positions, `stack` between those of one position, and `hole` at each position
   * that has none. Where a token has one of those characters, it gets U+FFFD. For a long text it gives a promise.
   */
  joinTokens(text: string, separator: string, stack: string, hole: string): string | Promise<string>
  countTokens(text: string): number
  fold(text: string): string
}

export interface CheckedDocuments {
  batch: Bytes
  /** A `Report`, as JSON. */
  report: Bytes
}

export declare class DateFormat {
  constructor(plan: string)
  /** With `roundsUp`, the parts of a time that the text lacks are the greatest. */
  read(text: string, roundsUp: boolean): Instant | null
}

export declare class DateIntervals {
  constructor(rounding: string)
  /** Of the interval that holds an instant. */
  start(at: number): number
  /** The start of the next interval. */
  after(start: number): number
}

/** One schema, ready to check documents against. */
export declare class DocumentChecker {
  constructor(schema: string)
  /** Gives its result at once for a short input, and a promise of it for a long one. */
  check(input: Buffer, options: string, memoryBytes: number): CheckedDocuments | Promise<CheckedDocuments>
}

/** A lock that the system frees when the process ends, however it ends. */
export declare class FileLock {
  release(): void
}

export interface Found {
  total?: number
  /** Three lines for each: its id as JSON, its score with any details, and its document. */
  hits: Bytes
  /** As JSON. */
  aggregations?: Bytes
}

export declare class Index {
  /** Whether `extendIndex` has fields to add. */
  lacksFields(): boolean
  /** The segments as the last refresh, merge or commit left them. */
  latest(): Latest
  newBuffer(bytesPerThread: number): IndexBuffer
  /** Makes the latest segments durable, and gives their sequence number. */
  commit(): Promise<number>
  /** Runs one merge of a `MergeKind`, and gives whether there was one to run. */
  merge(kind: string): Promise<boolean>
  /** Stops the merges that have been asked for so far, and resolves once none of them touches a file any more. */
  cancelMerges(): Promise<void>
  /** Copies the last commit, and gives the number of documents in it. No commit may be under way at the call. */
  copyTo(folder: string): Promise<number>
  /** Drops whatever is not committed. Views stay valid. */
  release(): void
}

/** The changes between two refreshes of an index. */
export declare class IndexBuffer {
  /**
   * Indexes the changes of a batch that start between two of its byte offsets, for a segment on disk.
   * `sequences` is the first change's sequence number, or each change's.
   */
  add(batch: Buffer, sequences: number | Float64Array, from: number, to: number): Promise<void>
  /** Once every `add` has ended: writes one thread's segment, so that several calls write them side by side. */
  flush(): Promise<void>
  /** Once every other call has ended: indexes a last batch in memory, and makes the buffer's changes searchable. */
  refresh(batch: Buffer, first: number, last: number): Promise<void>
  /** Drops whatever it still holds. */
  release(): void
}

export interface Instant {
  /** Without a zone, the local time as if it were UTC. */
  millis: number
  hasZone: boolean
}

export interface Latest {
  view: View
  /** The sequence number of the last change in the view. */
  sequence: number
  /** The size of the view's segments that are in memory. */
  memoryBytes: number
}

export interface Matching {
  keys: Float64Array
  share: number
}

export declare class NumberIntervals {
  constructor(interval: number, offset: number)
  /** Of the interval that holds a value, counted from the one that starts at the offset. */
  position(value: number): number
  edge(position: number): number
}

export interface Numbered {
  versions: Float64Array
  /** For each change, 1 if its document was there before. */
  existed: Bytes
}

export interface Page {
  /** Two lines for each document: its id as JSON, and its text. */
  lines: Bytes
  sequences: Float64Array
  versions: Float64Array
}

export declare class Scan {
  readonly total: number
  /** What it holds until it is released. */
  readonly memoryBytes: number
  page(limit: number, memoryBytes: number): Promise<Page>
  /** The sequence numbers of the documents that remain, as the JSON `[first, count, first, count, ...]`. */
  sequenceRuns(memoryBytes: number): Promise<Bytes>
  release(): void
}

export declare class Sequences {
  matching(query: string, most: number, timeoutMs: number, memoryBytes: number): Promise<Matching>
  passing(query: string, keys: Float64Array, timeoutMs: number, memoryBytes: number): Promise<Float64Array>
  /** Gives `[key, score, key, score, ...]`. */
  ranking(query: string, wanted: number, timeoutMs: number, memoryBytes: number): Promise<Float64Array>
  /** Takes a `nearest::Request` as JSON, and gives `[key, score, key, score, ...]`. */
  nearest(request: string, keys: Float64Array, timeoutMs: number, memoryBytes: number): Promise<Float64Array>
  hits(keys: Float64Array, scores: Float32Array, maxBytes: number, memoryBytes: number): Promise<Bytes>
  ids(keys: Float64Array, memoryBytes: number): Promise<string>
  release(): void
}

/** The versions of the changes that no view shows yet. Its calls must not overlap, and long ones give a promise. */
export declare class Versions {
  constructor()
  /** Writes each change's version into the batch. `batchEnd` is the sequence number that its last change will have. */
  number(batch: Buffer, batchEnd: number, view: View): Numbered | Promise<Numbered>
  /** Forgets the changes that a view with this sequence number shows. */
  forgetThrough(visible: number): undefined | Promise<void>
  /** For ids that have no document, the versions of their deletes. One that is not remembered has 0. */
  remembered(ids: Array<string>): Array<number>
  clear(): void
}

/** A fixed view of an index. It keeps files alive, so it is released by hand; calls under way are not affected. */
export declare class View {
  search(plan: string, timeoutMs: number, memoryBytes: number): Promise<Found>
  /** Searches on the caller's thread. Gives null for a search that is not cheap, runs out of time, or fails. */
  searchAtOnce(plan: string, timeoutMs: number, memoryBytes: number): Found | null
  /** Three lines for each id: its document's sequence number, version and text. All are empty where there is none. */
  get(ids: Array<string>, memoryBytes: number): Promise<Bytes>
  scan(query: string, timeoutMs: number, memoryBytes: number): Promise<Scan>
  /** Takes `[target, prefix, limit]`, and gives `[text, count]` pairs, both as JSON. */
  suggest(request: string, timeoutMs: number, memoryBytes: number): Promise<Bytes>
  docCount(): number
  segmentCount(): number
  /** The same view, to be released by itself. */
  share(): View
  release(): void
}

export declare function accepted(pattern: string, words: Array<string>): Array<string>;

export declare function areEqual(left: Buffer, right: Buffer): boolean | Promise<boolean>;

/** The number of groups in an analyzer's pattern, or what is wrong with it. */
export declare function checkPattern(pattern: string): number | string;

/** The positions of a JSON array's strings, in the order of a language. For a long array it gives a promise. */
export declare function collate(tag: string, strings: string): Array<number> | Promise<Array<number>>;

export declare function createIndex(path: string, slots: string): Promise<void>;

export declare function extendIndex(path: string, slots: string): Promise<void>;

/** As `project`, by a `Filter` that is given as JSON. */
export declare function filterPaths(lines: Buffer, filter: string): Bytes | Promise<Bytes>;

/** How many calls of `IndexBuffer.add` run at once, in all indexes together. */
export declare function indexingThreads(): number;

/** Gives the `Piece`s of an array or an object as JSON. */
export declare function jsonPieces(json: Buffer, pieceBytes: number): Bytes | Promise<Bytes>;

/** Gives null if another holds the lock. */
export declare function lockFile(path: string): FileLock | null;

/** With `keepsNulls`, it merges as Elasticsearch does. */
export declare function mergePatch(document: Buffer, patch: Buffer, keepsNulls: boolean, memoryBytes: number): Bytes | Promise<Bytes>;

/** Opens the last commit, and writes nothing. */
export declare function openIndex(path: string, slots: string): Promise<Index>;

/** Gives two numbers for each of the first `most` lines: its end, and what it holds. */
export declare function outlineLines(text: Buffer, maxDepth: number, most: number): Uint32Array | Promise<Uint32Array>;

/**
 * Checks a message's syntax and depth, and gives its `Outline` as JSON. `widths` is for an object, and `batchWidths`
 * for an array.
 */
export declare function outlineMessage(message: Buffer, maxDepth: number, widths: Array<number>, batchWidths: Array<number>): Bytes | Promise<Bytes>;

/** Projects each line that is a JSON object, and leaves the other lines as they are. */
export declare function project(lines: Buffer, names: Array<string>, keepsNamed: boolean): Bytes | Promise<Bytes>;

/** Reads a point in any of its forms, as `[lat, lon]`. */
export declare function readPoint(json: string): Array<number> | null;

/** The term that ends a short text in a search box's slot. */
export declare function searchBoxLengthTerm(length: number, isMarked: boolean): string;

/** Gives JSON: the `Piece`s of `server/engines/analyzer.ts`. */
export declare function searchBoxPieces(text: string): string;

export declare function sequencesOf(view: View, timeoutMs: number): Promise<Sequences>;

/** Sets a field that the document lacks, and makes the objects on the way to it. */
export declare function setField(document: Buffer, name: string, json: string): Bytes | Promise<Bytes>;

/** What each item of a JSON array becomes in a field of a type, with null for one that does not fit. */
export declare function slotValues(fieldType: string, values: string): string;

/** Gives the `Part`s of a bulk call's operations as JSON. */
export declare function splitOperations(operations: Buffer): Bytes | Promise<Bytes>;

/** One view of several indexes, which come in the order of their names. It is for searches only. */
export declare function unionOf(views: Array<View>, names: Array<string>): View;

/** Gives the values under a dotted name as a JSON array. */
export declare function valuesAt(document: Buffer, name: string): Bytes | Promise<Bytes>;

/** The `Fault`, as JSON, for which a field would refuse a vector. */
export declare function vectorFault(field: string, vector: string): string | null;

export declare function verifyIndex(path: string): Promise<void>;
