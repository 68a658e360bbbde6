// Errors in Elasticsearch's shape. Programs branch on the status and on `error.type`.

import type { Reason } from "../../../schemas/errors.js";
import { SockdexError } from "../../../schemas/errors.js";
import type { JsonObject } from "../../../schemas/json.js";

export class RestError extends Error {
  constructor(
    readonly status: number,
    readonly type: string,
    reason: string,
    /** Further keys of the error, such as `index`. */
    readonly details: JsonObject = {},
  ) {
    super(reason);
  }

  /** As a bulk item holds it. */
  get summary(): JsonObject {
    return { type: this.type, reason: this.message, ...this.details };
  }

  toJson(): JsonObject {
    const { summary: cause, status } = this;
    if (this.type !== "query_shard_exception") return { error: { root_cause: [cause], ...cause }, status };
    const failure = { type: "search_phase_execution_exception", reason: this.message, phase: "query" };
    return { error: { root_cause: [cause], ...failure, failed_shards: [{ shard: 0, reason: cause }] }, status };
  }
}

const badRequest =
  (type: string) =>
  (reason: string): RestError =>
    new RestError(400, type, reason);

export const illegalArgument = badRequest("illegal_argument_exception");
export const parsingError = badRequest("parsing_exception");
export const mappingError = badRequest("mapper_parsing_exception");
export const queryError = badRequest("query_shard_exception");

export function validationError(problem: string): RestError {
  return new RestError(400, "action_request_validation_exception", `Validation Failed: 1: ${problem};`);
}

/** `what` names something that Elasticsearch can do. */
export function unsupported(what: string): RestError {
  return illegalArgument(`sockdex does not support ${what}`);
}

export function indexNotFound(index: string, why: string = ""): RestError {
  const details = { "resource.type": "index_or_alias", "resource.id": index, index_uuid: "_na_", index };
  return new RestError(404, "index_not_found_exception", `no such index [${index}]${why}`, details);
}

export function resourceNotFound(reason: string): RestError {
  return new RestError(404, "resource_not_found_exception", reason);
}

const BY_REASON: Partial<Record<Reason, [status: number, type: string]>> = {
  PARSE_ERROR: [400, "parse_exception"],
  INTERNAL_ERROR: [500, "exception"],
  DATABASE_NOT_FOUND: [404, "index_not_found_exception"],
  DATABASE_EXISTS: [400, "resource_already_exists_exception"],
  INVALID_SCHEMA: [400, "mapper_parsing_exception"],
  INVALID_QUERY: [400, "query_shard_exception"],
  INVALID_DOCUMENT: [400, "document_parsing_exception"],
  STORAGE_FAILED: [500, "i_o_exception"],
  DOCUMENT_NOT_FOUND: [404, "document_missing_exception"],
  CURSOR_EXPIRED: [404, "search_context_missing_exception"],
  TIMEOUT: [504, "timeout_exception"],
  ENGINE_UNAVAILABLE: [503, "unavailable_shards_exception"],
  EMBEDDER_FAILED: [502, "status_exception"],
  VERSION_CONFLICT: [409, "version_conflict_engine_exception"],
  ALIAS_NOT_FOUND: [404, "aliases_not_found_exception"],
  UNAUTHORIZED: [401, "security_exception"],
  FORBIDDEN: [403, "security_exception"],
};

/** The core's refusal keeps its own words. */
export function fromRefusal({ reason, message }: { reason: string; message: string }): RestError {
  const [status, type] = BY_REASON[reason as Reason] ?? [400, "illegal_argument_exception"];
  const isStrict = reason === "INVALID_DOCUMENT" && message.startsWith("The schema is strict");
  return new RestError(status, isStrict ? "strict_dynamic_mapping_exception" : type, message);
}

/** For a request of many parts, each of which fails by itself. Any other failure is a fault of ours, and is thrown. */
export function asRestError(error: unknown): RestError {
  if (error instanceof RestError) return error;
  if (error instanceof SockdexError) return fromRefusal(error);
  throw error;
}

export const hasReason = (error: unknown, reason: Reason): boolean =>
  error instanceof SockdexError && error.reason === reason;
