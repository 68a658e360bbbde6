import { SockdexError } from "../../../schemas/errors.js";
import type { MethodName, Params, Result } from "../../../schemas/methods/index.js";
import { Access } from "../../access/access.js";
import type { Keys } from "../../access/keys.js";
import { publicError } from "../../common/public-error.js";
import { Workspace } from "../../memory/workspace.js";
import type { Session } from "../../methods/handlers.js";
import type { EmbedderSettings } from "../../settings/embedders.js";
import type { ConnectionParts } from "../jsonrpc/call-runner.js";
import { failsWith, fromCore, RedisError } from "./errors.js";
import type { Protocol } from "./replies.js";

export interface RedisParts extends ConnectionParts {
  /** Absent where no key is needed. */
  keys: Keys | undefined;
  /** That of the LANCE commands. */
  embedder: { name: string; type: EmbedderSettings["type"] } | undefined;
}

/** What the daemon remembers of a connection, and its way into the core. Its calls must not overlap. */
export class RedisSession {
  protocol: Protocol = 2;
  clientName = "";
  /** From a MULTI until its EXEC or DISCARD. */
  isInTransaction = false;
  hasQuit = false;
  /** Its socket has closed, so no reply can reach it. */
  isGone = false;
  /** Holds the last call's result until it is sent. */
  readonly workspace: Workspace;
  private key: string | undefined;
  private readonly session: Session = { selected: undefined };

  constructor(
    readonly parts: RedisParts,
    readonly id: number,
  ) {
    this.workspace = new Workspace(parts.budget);
  }

  get isTrusted(): boolean {
    return !this.parts.keys || this.key !== undefined;
  }

  /** The key is checked each time, so that one that was deleted or has expired stops working at once. */
  access(): Access {
    if (!this.parts.keys) return Access.FULL;
    if (this.key !== undefined) return this.parts.keys.authenticate(this.key);
    throw new RedisError("Authentication required. Send AUTH with a key, which `sockdex key create` makes.", "NOAUTH");
  }

  authenticate(key: string): void {
    try {
      this.parts.keys?.authenticate(key);
    } catch (error) {
      throw failsWith(error, "UNAUTHORIZED") ? new RedisError((error as Error).message, "WRONGPASS") : error;
    }
    this.key = key;
  }

  /** For the methods whose results hold no documents. */
  invoke<Name extends MethodName>(method: Name, params: Params<Name>): Promise<Result<Name>> {
    return this.invokeWithDocuments(method, params);
  }

  /** The caller knows which parts of the params and of the result are `RawJson`. */
  async invokeWithDocuments<Reply>(method: MethodName, params: Record<string, unknown>): Promise<Reply> {
    const { session, workspace } = this;
    // A call may wait for memory, and must hold none meanwhile.
    workspace.clear();
    return (await this.parts.invoke(method, params, { session, workspace, access: this.access() })) as Reply;
  }

  explain(error: unknown): RedisError {
    if (error instanceof RedisError) return error;
    return fromCore(error instanceof SockdexError ? error : publicError(error, this.parts.log, {}));
  }
}
