import { defaultSocketPath } from "../schemas/default-paths.js";
import type { SchemaDefinition } from "../schemas/fields.js";
import type { Alias, AliasAction } from "../schemas/methods/alias.js";
import type { IndexInfo } from "../schemas/methods/db.js";
import type { MethodName, Params, Result } from "../schemas/methods/index.js";
import type { CallOptions } from "./calls.js";
import { ensureSchema } from "./ensure-schema.js";
import { isSockdexError } from "./errors.js";
import type { HttpOptions } from "./http-endpoint.js";
import { Index } from "./index-handle.js";
import { type Indexes, Searcher } from "./searcher.js";
import { SocketTransport } from "./socket-transport.js";
import type { Transport } from "./transport.js";
import type { CheckedSchema, SchemaLiteral } from "./types/schema.js";
import type { BulkOperation, BulkResult, WriteOptions } from "./types/writes.js";

export interface ConnectOptions extends HttpOptions {
  /** The daemon's socket. Default: `SOCKDEX_SOCKET`, or else where `sockdex serve` listens by default. */
  socket?: string;
  /** The `timeout` of each call that gives none, in milliseconds. Default: no limit. */
  timeout?: number;
  /** How long a call waits for a daemon that has gone to come back, in milliseconds. Default 3000. */
  reconnectTimeout?: number;
}

export interface EnsureIndexOptions extends CallOptions {
  /** Where a new index goes: "embedded", or the name of an engine in the daemon's config file. */
  engine?: string;
}

export interface CreateIndexOptions extends EnsureIndexOptions {
  /** Accept an index with this name, whatever its schema, instead of failing. `ensureIndex` checks the schema. */
  ifNotExists?: boolean;
}

export interface DeleteIndexOptions extends CallOptions {
  /** Succeed if no index has this name, instead of failing with `DATABASE_NOT_FOUND`. */
  ifExists?: boolean;
}

type CallArguments<Name extends MethodName> =
  Record<never, never> extends Params<Name>
    ? [params?: Params<Name>, options?: CallOptions]
    : [params: Params<Name>, options?: CallOptions];

/** Without the keys that only shape the types. */
function definitionOf(schema: SchemaLiteral): SchemaDefinition {
  return { ...schema, fields: schema.fields?.map(({ array, required, ...field }) => field) } as SchemaDefinition;
}

export class Client {
  readonly #transport: Transport;

  constructor(transport: Transport) {
    this.#transport = transport;
  }

  /** For the CLI: calls a method whose params are JSON text already. Static, so that the exported type lacks it. */
  static callWithText<Name extends MethodName>(client: Client, method: Name, params: string): Promise<Result<Name>> {
    return client.#transport.sendText(method, params);
  }

  /** The path of the daemon's socket, or its URL. */
  get socket(): string {
    return this.#transport.settings.address;
  }

  /** Calls any method of the API. */
  call<Name extends MethodName>(method: Name, ...rest: CallArguments<Name>): Promise<Result<Name>>;
  call(method: MethodName, params?: object, options?: CallOptions): Promise<unknown> {
    return this.#transport.send(method, params ?? {}, options);
  }

  /** A handle on an index that exists, or on an alias. It makes no call: the schema only gives the types. */
  index<const S extends SchemaLiteral = SchemaLiteral>(name: string, _schema?: S): Index<S> {
    return new Index(this.#transport, name);
  }

  /** A handle that searches several indexes as one, given as names, aliases or patterns such as "logs-*". */
  indexes<const S extends SchemaLiteral = SchemaLiteral>(names: string | readonly string[], _schema?: S): Indexes<S> {
    // Always a list, so that hits name their index even if there is only one.
    return new Searcher(this.#transport, [names].flat());
  }

  /** Creates an index. Without a schema, it detects its fields from the documents. */
  async createIndex<const S extends SchemaLiteral = SchemaLiteral>(
    name: string,
    schema?: CheckedSchema<S>,
    options: CreateIndexOptions = {},
  ): Promise<Index<S>> {
    const { ifNotExists: if_not_exists, engine } = options;
    const params = { name, schema: schema && definitionOf(schema), if_not_exists, engine };
    await this.#transport.send("db.create", params, options);
    return this.index<S>(name, schema);
  }

  /**
   * Creates an index, or adds the fields that it lacks. If it differs from the schema in any other way, this changes
   * nothing, and fails with `INVALID_SCHEMA` and a list of the differences.
   */
  async ensureIndex<const S extends SchemaLiteral = SchemaLiteral>(
    name: string,
    schema: CheckedSchema<S>,
    options: EnsureIndexOptions = {},
  ): Promise<Index<S>> {
    if (!schema) throw new TypeError("ensureIndex takes a name and a schema.");
    // The daemon checks the schema even if the index exists, so only a valid one is compared.
    const index = await this.createIndex<S>(name, schema, { ...options, ifNotExists: true });
    await ensureSchema(this.#transport, name, definitionOf(schema), options);
    return index;
  }

  /** The indexes with their sizes and states, by name. */
  async listIndexes(options?: CallOptions): Promise<IndexInfo[]> {
    return (await this.call("db.list", {}, options)).databases;
  }

  /** Deletes an index and its documents. Its snapshots stay. */
  async deleteIndex(name: string, options: DeleteIndexOptions = {}): Promise<void> {
    try {
      await this.call("db.delete", { name }, options);
    } catch (error) {
      if (!options.ifExists || !isSockdexError(error, "DATABASE_NOT_FOUND")) throw error;
      // An alias is refused for the same reason, but its documents are still there.
      const aliases = await this.listAliases(options);
      if (aliases.some(({ alias }) => alias === name)) throw error;
    }
  }

  /** As an index's `bulk`, but each operation names its index. */
  bulk(
    operations: readonly (BulkOperation & { db: string })[],
    options?: WriteOptions,
  ): Promise<{ results: BulkResult[] }> {
    return this.#transport.send("doc.bulk", { operations, refresh: options?.refresh }, options);
  }

  /** Adds indexes to aliases and removes them, all at once or not at all. */
  async updateAliases(actions: readonly AliasAction[], options?: CallOptions): Promise<void> {
    await this.#transport.send("alias.update", { actions }, options);
  }

  async listAliases(options?: CallOptions): Promise<Alias[]> {
    return (await this.call("alias.list", {}, options)).aliases;
  }

  /** Waits for the calls under way, then disconnects. */
  close(): Promise<void> {
    return this.#transport.close();
  }
}

/** Connects to a running daemon, or fails with `NO_DAEMON`. */
export async function connect(options: ConnectOptions = {}): Promise<Client> {
  // Ignoring a bare path would reach the default daemon, and write to the wrong data.
  if (typeof options !== "object") throw new TypeError("connect takes an object: connect({ socket }).");
  const { socket, url, key, timeout, reconnectTimeout = 3000 } = options;
  if (url === undefined ? key !== undefined : socket !== undefined) {
    throw new TypeError("connect takes either a socket, or a url with its key.");
  }
  const settings = {
    address: url ?? (socket || process.env.SOCKDEX_SOCKET || defaultSocketPath()),
    timeout,
    reconnectTimeout,
  };
  const transport =
    url === undefined
      ? new SocketTransport(settings)
      : new (await import("./http-transport.js")).HttpTransport(settings, options);
  await transport.open();
  return new Client(transport);
}

/** Returns the schema as it is, with its names and types kept for the compiler. */
export function defineSchema<const S extends SchemaLiteral>(schema: CheckedSchema<S>): S {
  return schema;
}
