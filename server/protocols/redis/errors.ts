import { SockdexError } from "../../../schemas/errors.js";
import { quote } from "../../common/messages.js";

/** A refusal in Redis's form. Clients choose an exception's class by `code`. */
export class RedisError extends Error {
  constructor(
    message: string,
    readonly code: string = "ERR",
  ) {
    super(message);
  }
}

/** After this, the start of the next command is unknown, so the connection must close. */
export class ProtocolError extends RedisError {
  constructor(problem: string) {
    super(`Protocol error: ${problem}`);
  }
}

export const indexNotFound = (name: string): RedisError => new RedisError(`index not found: ${quote(name)}`);

export const unsupported = (what: string): RedisError => new RedisError(`sockdex does not support ${what}`);

export function notKeyValueStore(problem: string): RedisError {
  return new RedisError(`${problem}. This is sockdex, a search engine: it is not a key-value store`);
}

export function fromCore({ reason, message }: { reason: string; message: string }): RedisError {
  switch (reason) {
    case "DATABASE_NOT_FOUND":
      return new RedisError(`index not found. ${message}`);
    // Programs compare this with RediSearch's words.
    case "DATABASE_EXISTS":
      return new RedisError("Index already exists");
    case "DOCUMENT_NOT_FOUND":
      return new RedisError(`document not found. ${message}`);
    case "UNAUTHORIZED":
      return new RedisError(message, "NOAUTH");
    case "FORBIDDEN":
      return new RedisError(message, "NOPERM");
    default:
      return new RedisError(message);
  }
}

export const failsWith = (error: unknown, reason: SockdexError["reason"]): boolean =>
  error instanceof SockdexError && error.reason === reason;
