// Writes of single documents, as one bulk of the core.

import type { JsonObject } from "../../../../schemas/json.js";
import type { Effect } from "../../../../schemas/methods/doc.js";
import { STEPS_BETWEEN_CLOCK_READS, shouldYield, yieldToEventLoop } from "../../../common/event-loop.js";
import { type LazyJson, RawJson } from "../../../common/json/raw-json.js";
import { writeDbOf } from "../../../indexes/alias-actions.js";
import type { BulkOutcome } from "../../../methods/doc-bulk.js";
import type { RestCall } from "../call.js";
import {
  asRestError,
  fromRefusal,
  illegalArgument,
  indexNotFound,
  RestError,
  unsupported,
  validationError,
} from "../errors.js";
import { createForWrite } from "../indices/creation.js";
import { withDates } from "../names.js";
import type { Options } from "../options.js";
import { CLUSTER_PARAMS, shardsOf } from "../route.js";
import type { SourceFilter } from "../search/fetch.js";
import { sourceOf } from "../search/fetch.js";
import type { Target } from "../targets.js";
import { checkBlocks, lookUpName, targetOf } from "../targets.js";
import { withDimensionsOf } from "./dimensions.js";

export type Action = "index" | "create" | "update" | "delete";

export interface Write {
  action: Action;
  index: string;
  id?: string;
  requiresAlias?: boolean;
  /** The core's options for the operation. */
  options?: JsonObject;
  /** Of an update, the patch. */
  document?: Buffer;
  upsert?: Buffer;
  /** What the reply to an update shows of the document. */
  source?: SourceFilter;
  /** Why it fails before it reaches the core. */
  error?: RestError;
}

export interface Written {
  index: string;
  id: string;
  version: number;
  result: Effect;
  source?: RawJson;
}

export type WriteOutcome = Written | RestError;

/**
 * A document's sequence number is its version less one, and the primary term is always 1. So `if_seq_no` holds exactly
 * while the document is unchanged.
 */
export const sequenceOf = (version: number): { _seq_no: number; _primary_term: number } => ({
  _seq_no: version - 1,
  _primary_term: 1,
});

const NO_SUCH_VERSION = Number.MAX_SAFE_INTEGER;
const MAX_ID_BYTES = 512;
const OPS = { index: "add", create: "add", update: "update", delete: "delete" };

export const WRITE_PARAMS = [...CLUSTER_PARAMS, "refresh", "routing", "pipeline", "require_alias"];

export function checkPipeline(options: Options): void {
  const pipeline = options.string("pipeline");
  if (pipeline && pipeline !== "_none") throw unsupported(`ingest pipelines, such as [${pipeline}]`);
}

/** Reads the options that a URL and a bulk's action line share. */
export function readConditions(action: Action, id: string | undefined, options: Options): JsonObject | undefined {
  options.ignore("routing", "retry_on_conflict");
  checkPipeline(options);
  const [sequence, term, version] = [
    options.count("if_seq_no"),
    options.count("if_primary_term"),
    options.count("version"),
  ];
  const versionType =
    options.choice("version_type", ["internal", "external", "external_gt", "external_gte"]) ?? "internal";
  if (id === undefined && (action === "update" || action === "delete")) throw validationError("id is missing");
  if (id && id.length > MAX_ID_BYTES / 4 && Buffer.byteLength(id) > MAX_ID_BYTES) {
    throw validationError(`id is too long, must be no longer than ${MAX_ID_BYTES} bytes`);
  }
  if ((sequence === undefined) !== (term === undefined))
    throw validationError("[if_seq_no] and [if_primary_term] go together");
  if (versionType !== "internal") {
    if (action === "create" || action === "update")
      throw validationError(`${action} operations only support internal versioning. use index instead`);
    if (sequence !== undefined || id === undefined)
      throw validationError("an external version needs an id, and takes no [if_seq_no]");
    if (!version) throw validationError("sockdex takes external versions from 1");
    return { version, version_type: versionType === "external_gte" ? versionType : "external" };
  }
  if (version !== undefined)
    throw validationError(
      "internal versioning can not be used for optimistic concurrency control. Please use `if_seq_no` and `if_primary_term` instead",
    );
  if (sequence !== undefined)
    return { if_version: term === 1 ? Math.min(sequence + 1, NO_SUCH_VERSION) : NO_SUCH_VERSION };
  return action === "create" && id !== undefined ? { if_absent: true } : undefined;
}

export function readRefresh(params: Options): "true" | "wait_for" | undefined {
  const refresh = params.choice("refresh", ["", "true", "false", "wait_for"]);
  if (refresh === "false") return undefined;
  return refresh === "" ? "true" : refresh;
}

async function writeTarget(call: RestCall, { index, action, requiresAlias }: Write): Promise<Target> {
  const name = withDates(index);
  let found = await lookUpName(call, name);
  if (requiresAlias && !found?.aliases.length)
    throw indexNotFound(name, ` and [require_alias] request flag is [true] and [${name}] is not an alias`);
  if (!found && action !== "delete") {
    await createForWrite(call, name);
    found = await lookUpName(call, name);
  }
  if (!found) throw indexNotFound(name);
  const [alias] = found.aliases;
  const db = alias && writeDbOf(alias);
  const chosen = found.indexes.find((each) => !alias || each.name === db);
  if (!chosen) throw illegalArgument(`no write index is defined for alias [${name}]`);
  const target = targetOf(chosen);
  checkBlocks(target, "write");
  return target;
}

/** Each name is resolved once for each way in which it is written to. */
async function targetsOf(call: RestCall, writes: Write[]): Promise<(Target | RestError)[]> {
  const known = new Map<string, Target | RestError>();
  const targets: (Target | RestError)[] = [];
  for (const write of writes) {
    const key = `${write.action === "delete" ? "-" : "+"}${write.requiresAlias ? "!" : " "}${write.index}`;
    let target = write.error ?? known.get(key) ?? (await writeTarget(call, write).catch(asRestError));
    // A later write of the same request may make the index.
    if (!write.error && !(write.action === "delete" && target instanceof RestError)) known.set(key, target);
    if (!(target instanceof RestError) && target.mapping.vectorsWithoutDims.length > 0) {
      target = await withDimensionsOf(call, target, write).catch(asRestError);
      if (!(target instanceof RestError)) known.set(key, target);
    }
    targets.push(target);
    if (targets.length % STEPS_BETWEEN_CLOCK_READS === 0 && shouldYield()) await yieldToEventLoop();
  }
  return targets;
}

/** The text of an operation, as the pieces around its documents. */
function piecesOf({ action, id, options, document, upsert }: Write, db: string): (string | Buffer)[] {
  const head = `{"op":"${OPS[action]}","db":"${db}"${id === undefined ? "" : `,"id":${JSON.stringify(id)}`}${options ? `,${JSON.stringify(options).slice(1, -1)}` : ""}`;
  if (!document) return [`${head}}`];
  const start = `${head},"${action === "update" ? "patch" : "document"}":`;
  return upsert ? [start, document, ',"upsert":', upsert, "}"] : [start, document, "}"];
}

async function operationsOf(writes: Write[], targets: (Target | RestError)[]): Promise<RawJson> {
  const pieces: (string | Buffer)[] = [];
  let [count, room] = [0, 2];
  for (const [at, write] of writes.entries()) {
    const target = targets[at] as Target | RestError;
    if (target instanceof RestError) continue;
    pieces.push(count === 0 ? "[" : ",");
    for (const piece of piecesOf(write, target.db)) {
      pieces.push(piece);
      room += typeof piece === "string" ? Buffer.byteLength(piece) + 1 : piece.length;
    }
    count++;
    if (count % STEPS_BETWEEN_CLOCK_READS === 0 && shouldYield()) await yieldToEventLoop();
  }
  pieces.push(count === 0 ? "[]" : "]");
  const json = Buffer.allocUnsafe(room);
  let length = 0;
  for (const [at, piece] of pieces.entries()) {
    length += typeof piece === "string" ? json.write(piece, length) : piece.copy(json, length);
    if (at % STEPS_BETWEEN_CLOCK_READS === 0 && shouldYield()) await yieldToEventLoop();
  }
  return new RawJson(json.subarray(0, length), count);
}

function failureOf({ action }: Write, { name }: Target, refusal: { reason: string; message: string }): RestError {
  // To an update, Elasticsearch reports a missing document before a wrong version.
  const isMissing =
    action === "update" && refusal.reason === "VERSION_CONFLICT" && refusal.message.includes('" does not exist, ');
  const { status, type, message } = fromRefusal(isMissing ? { ...refusal, reason: "DOCUMENT_NOT_FOUND" } : refusal);
  return new RestError(status, type, message, { index: name });
}

/** Each succeeds or fails by itself. Indexes that do not exist are made. */
export async function applyWrites(call: RestCall, writes: Write[], refresh: boolean): Promise<WriteOutcome[]> {
  const targets = await targetsOf(call, writes);
  const operations = await operationsOf(writes, targets);
  const reply = await call.invokeWithDocuments<{ results: LazyJson<BulkOutcome[]> }>("doc.bulk", {
    operations,
    refresh,
    details: true,
  });
  const results = reply.results.value().values();
  const outcomes: WriteOutcome[] = [];
  for (const [at, write] of writes.entries()) {
    const target = targets[at] as Target | RestError;
    const result = target instanceof RestError ? undefined : (results.next().value as BulkOutcome);
    if (target instanceof RestError || !result) outcomes.push(target as RestError);
    else if ("error" in result) outcomes.push(failureOf(write, target, result.error));
    else {
      const source = write.source && result.doc && (await sourceOf(target.mapping, result.doc, write.source));
      outcomes.push({
        index: target.name,
        id: result.id,
        version: result.version,
        result: result.result as Effect,
        source,
      });
    }
    if (at % STEPS_BETWEEN_CLOCK_READS === 0 && shouldYield()) await yieldToEventLoop();
  }
  return outcomes;
}

export const STATUS_BY_RESULT: Record<Effect, number> = {
  created: 201,
  updated: 200,
  deleted: 200,
  noop: 200,
  not_found: 404,
};

export function showWritten({ index, id, version, result, source }: Written, isForced: boolean): object {
  const sequence = sequenceOf(version);
  return {
    _index: index,
    _id: id,
    _version: version,
    result,
    forced_refresh: isForced || undefined,
    _shards: shardsOf(result === "noop" ? 0 : 1),
    ...sequence,
    get: source && { ...sequence, found: true, _source: source },
  };
}
