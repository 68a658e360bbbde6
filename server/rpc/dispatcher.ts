import { createJSONRPCSuccessResponse, JSONRPCServer } from "json-rpc-2.0";
import { SockdexError } from "../../schemas/errors.js";
import { type MethodName, methods, type Result } from "../../schemas/methods/index.js";
import type { Method, Turn } from "../../schemas/methods/method.js";
import { type Chunks, printJson } from "../common/json/print.js";
import type { WithRawJson } from "../common/json/raw-json.js";
import { offerNames, quote } from "../common/messages.js";
import { publicError } from "../common/public-error.js";
import type { Logger } from "../log.js";
import type { Workspace } from "../memory/workspace.js";
import type { CallStats } from "./call-stats.js";
import { type Call, errorReply, resultReply } from "./message.js";
import { type CheckedParams, paramsChecker } from "./params.js";

/** What the daemon remembers of a connection. */
export interface Session {
  selected: string | undefined;
}

/** Who makes a call, and the memory that it holds until it is answered. */
export interface Caller {
  session: Session;
  workspace: Workspace;
}

type Outcome<Name extends MethodName> = WithRawJson<Result<Name>>;
export type Handlers<Namespace extends string = string> = {
  [Name in MethodName & `${Namespace}.${string}`]: (
    params: CheckedParams<Name>,
    caller: Caller,
  ) => Outcome<Name> | Promise<Outcome<Name>>;
};

/** Checks a call's params, runs its handler, and words its reply. */
export class Dispatcher {
  private readonly server = new JSONRPCServer<Caller>();
  private readonly turns = new Map<string, Turn>();

  constructor(
    handlers: Handlers,
    private readonly stats: CallStats,
    private readonly log: Logger,
    private readonly slowMs: number,
  ) {
    for (const [name, method] of Object.entries(methods)) {
      this.add(name, method, handlers[name as MethodName] as (params: unknown, caller: Caller) => unknown);
    }
  }

  turnOf(method: string): Turn {
    return this.turns.get(method) ?? "read";
  }

  /** Gives the reply's text, or nothing for a notification. It never rejects. */
  async dispatch({ id, method, params }: Call, caller: Caller): Promise<Chunks | undefined> {
    // The library knows no 64-bit ids, so the real one is put back afterwards.
    const outcome: Chunks | SockdexError = this.turns.has(method)
      ? (await this.server.receive({ jsonrpc: "2.0", id: 0, method, params }, caller))?.result
      : new SockdexError(
          "METHOD_NOT_FOUND",
          `There is no method ${quote(method)}.${offerNames(method, this.turns.keys())}`,
        );
    if (id === undefined) return undefined;
    return Array.isArray(outcome) ? resultReply(id, outcome) : [errorReply({ id, error: outcome })];
  }

  private add(method: string, { params, turn }: Method, handle: (params: unknown, caller: Caller) => unknown): void {
    const check = paramsChecker(method, params);
    this.turns.set(method, turn);
    this.server.addMethodAdvanced(method, async (request, caller) => {
      const started = performance.now();
      let outcome: Chunks | SockdexError;
      let db: string | undefined;
      try {
        const checked = check(request.params);
        db = (checked as { db?: string }).db ?? caller.session.selected;
        outcome = await printJson(await handle(checked, caller));
      } catch (error) {
        outcome = publicError(error, this.log, { method, db });
      }
      const millis = performance.now() - started;
      this.stats.record(method, millis, !Array.isArray(outcome));
      // A query's values may be as private as a document's, so only its place and its time are logged.
      if (turn === "search" && millis >= this.slowMs)
        this.log.warn({ method, db, took_ms: Math.round(millis) }, "slow query");
      return createJSONRPCSuccessResponse(0, outcome);
    });
  }
}
