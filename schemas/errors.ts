/** Every reason for which a call can fail. The codes from -32001 to -32008 are HeroIndex's. */
export const errorTable = {
  PARSE_ERROR: { code: -32700, summary: "The line is not JSON in UTF-8." },
  INVALID_REQUEST: { code: -32600, summary: "The message is not a JSON-RPC 2.0 request." },
  METHOD_NOT_FOUND: { code: -32601, summary: "No method has this name." },
  INVALID_PARAMS: { code: -32602, summary: "A parameter is missing, unknown or of the wrong type." },
  INTERNAL_ERROR: { code: -32603, summary: "A fault in sockdex. The daemon's log has the details." },
  DATABASE_NOT_FOUND: { code: -32001, summary: "No index has this name." },
  DATABASE_EXISTS: { code: -32002, summary: "An index with this name exists already." },
  NO_DATABASE_SELECTED: { code: -32003, summary: "The call has no db, and the connection has selected none." },
  INVALID_SCHEMA: { code: -32004, summary: "The schema has a fault." },
  INVALID_QUERY: { code: -32005, summary: "The query has a fault, or names a field that is unknown or unfit." },
  INVALID_DOCUMENT: { code: -32006, summary: "A document does not fit the schema." },
  STORAGE_FAILED: { code: -32008, summary: "The disk is full or failing, or the index is damaged." },
  INVALID_AGGREGATION: { code: -32010, summary: "An aggregation has a fault, or names an unknown or unfit field." },
  DOCUMENT_NOT_FOUND: { code: -32011, summary: "No document has this id." },
  TASK_NOT_FOUND: { code: -32012, summary: "No task has this id." },
  SNAPSHOT_NOT_FOUND: { code: -32013, summary: "No snapshot has this name." },
  SNAPSHOT_EXISTS: { code: -32014, summary: "A snapshot with this name exists already." },
  CURSOR_EXPIRED: { code: -32015, summary: "The cursor is unknown, used up or was idle for too long." },
  LIMIT_EXCEEDED: { code: -32016, summary: "The call goes past one of the daemon's limits." },
  TIMEOUT: { code: -32017, summary: "The search ran out of time." },
  ENGINE_UNAVAILABLE: { code: -32018, summary: "The cluster that holds the index failed or did not answer." },
  EMBEDDER_FAILED: { code: -32019, summary: "The embedder failed or gave an unusable answer." },
  UNSUPPORTED: { code: -32020, summary: "This index's engine cannot do that." },
  VERSION_CONFLICT: { code: -32021, summary: "The document is not at the version that the write expects." },
  ALIAS_NOT_FOUND: { code: -32022, summary: "No alias has this name, or it does not name that index." },
  UNAUTHORIZED: { code: -32023, summary: "The request has no key, or one that is unknown or has expired." },
  FORBIDDEN: { code: -32024, summary: "The key does not allow this method or this index." },
  KEY_NOT_FOUND: { code: -32025, summary: "No key has this name." },
  KEY_EXISTS: { code: -32026, summary: "A key with this name exists already." },
  INVALID_ARCHIVE: { code: -32027, summary: "The archive is cut short, changed, or not one of a snapshot." },
} as const;

export type Reason = keyof typeof errorTable;

/** The keys that lead from `params` to a fault. */
export type Path = readonly (string | number)[];

export interface WireError {
  code: number;
  message: string;
  data: { reason: Reason; path?: Path };
}

/** A refusal that is meant for the caller. Programs branch on `reason`, never on the message. */
export class SockdexError extends Error {
  override readonly name: string = "SockdexError";
  readonly code: number;

  constructor(
    readonly reason: Reason,
    message: string,
    readonly path?: Path,
    options?: ErrorOptions,
  ) {
    super(message, options);
    this.code = errorTable[reason].code;
  }

  toWire(): WireError {
    const { code, message, reason, path } = this;
    return { code, message, data: path ? { reason, path } : { reason } };
  }
}
