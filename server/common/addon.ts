// The surface of native/src/binding. Plans and slots cross as JSON text, and documents as bytes.
// A job that is given `memoryBytes` fails with "memory: N" once it is known to need N, which is more.
import { createRequire } from "node:module";
import { stringifyJson } from "../../schemas/json.js";
import { messageOf } from "./messages.js";
import { PACKAGE_ROOT } from "./version.js";

/** At once for a short input, and from another thread for a long one. */
type Soon<T> = T | Promise<T>;

export interface NativeScan {
  readonly total: number;
  readonly memoryBytes: number;
  page(limit: number, memoryBytes: number): Promise<{ lines: Buffer; sequences: Float64Array }>;
  sequenceRuns(memoryBytes: number): Promise<Buffer>;
  release(): void;
}

export interface Found {
  total?: number;
  hits: Buffer;
  aggregations?: Buffer;
}

export interface NativeView {
  search(plan: string, timeoutMs: number, memoryBytes: number): Promise<Found>;
  searchAtOnce(plan: string, timeoutMs: number, memoryBytes: number): Found | null;
  get(ids: string[], memoryBytes: number): Promise<Buffer>;
  scan(query: string, timeoutMs: number, memoryBytes: number): Promise<NativeScan>;
  suggest(request: string, timeoutMs: number, memoryBytes: number): Promise<Buffer>;
  docCount(): number;
  segmentCount(): number;
  share(): NativeView;
  release(): void;
}

export interface NativeIndex {
  view(): Promise<NativeView>;
  apply(batch: Buffer, firstSequence: number): Promise<void>;
  applyNumbered(batch: Buffer, sequences: Float64Array): Promise<void>;
  commit(lastSequence: number): Promise<void>;
  mergeAll(): Promise<void>;
  tidy(): Promise<boolean>;
  isMerging(): boolean;
  copyTo(folder: string): Promise<number>;
  rest(): Promise<void>;
  close(): Promise<void>;
}

export interface NativeSequences {
  matching(
    query: string,
    most: number,
    timeoutMs: number,
    memoryBytes: number,
  ): Promise<{ keys: Float64Array; share: number }>;
  passing(query: string, keys: Float64Array, timeoutMs: number, memoryBytes: number): Promise<Float64Array>;
  ranking(query: string, wanted: number, timeoutMs: number, memoryBytes: number): Promise<Float64Array>;
  hits(keys: Float64Array, scores: Float32Array, maxBytes: number, memoryBytes: number): Promise<Buffer>;
  ids(keys: Float64Array, memoryBytes: number): Promise<string>;
  release(): void;
}

export interface NativeChecker {
  check(input: Buffer, options: string, memoryBytes: number): Soon<{ batch: Buffer; report: Buffer }>;
}

interface Addon {
  createIndex(path: string, slots: string): Promise<void>;
  extendIndex(path: string, slots: string): Promise<void>;
  verifyIndex(path: string): Promise<void>;
  openIndex(path: string, slots: string, writer: string): Promise<NativeIndex>;
  sequencesOf(view: NativeView, timeoutMs: number): Promise<NativeSequences>;
  DocumentChecker: new (schema: string) => NativeChecker;
  slotValues(fieldType: string, values: string): string;
  vectorFault(field: string, vector: string): string | null;
  outlineMessage(message: Buffer, maxDepth: number, widths: number[], batchWidths: number[]): Soon<Buffer>;
  jsonPieces(json: Buffer, pieceBytes: number): Soon<Buffer>;
  project(lines: Buffer, names: string[], keepsNamed: boolean): Soon<Buffer>;
  valuesAt(document: Buffer, name: string): Soon<Buffer>;
  mergePatch(document: Buffer, patch: Buffer, memoryBytes: number): Soon<Buffer>;
  setField(document: Buffer, name: string, json: string): Soon<Buffer>;
  analyze(tokenizer: string, text: string): Buffer;
  analyzeLong(tokenizer: string, text: Buffer, memoryBytes: number): Soon<Buffer>;
  joinTokens(tokenizer: string, text: string, separator: string, hole: string): Soon<string>;
  countTokens(tokenizer: string, text: string): number;
  fold(text: string): string;
  accepted(pattern: string, words: string[]): string[];
  NumberIntervals: new (
    interval: number,
    offset: number,
  ) => { position(value: number): number; edge(position: number): number };
  DateIntervals: new (rounding: string) => { start(at: number): number; after(start: number): number };
  lockFile(path: string): { release(): void } | null;
}

function loadAddon(): Addon {
  try {
    return createRequire(PACKAGE_ROOT)("./native/sockdex.node");
  } catch (error) {
    // An install that skips scripts, or a copied node_modules, leaves the addon of the machine that packed it.
    throw new Error(
      `The search engine is not built for this machine (${messageOf(error).split("\n")[0]}). To build it, run: node "${PACKAGE_ROOT}scripts/setup.mjs" addon`,
    );
  }
}

export const addon: Addon = loadAddon();

/** Half a surrogate pair is legal in JSON but not in Rust, so it crosses as U+FFFD. */
export function toNativeJson(value: unknown): string {
  const json = stringifyJson(value);
  return json.includes("\\ud")
    ? json.replace(/\\(?:\\|ud[89a-f]..)/g, (found) => (found.length > 2 ? "\uFFFD" : found))
    : json;
}
