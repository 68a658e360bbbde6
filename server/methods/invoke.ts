// The one way into the daemon. Every protocol turns its requests into calls of `invoke`.
import { SockdexError } from "../../schemas/errors.js";
import { type MethodName, methods } from "../../schemas/methods/index.js";
import type { NeededAccess } from "../../schemas/methods/method.js";
import type { Logger } from "../common/log.js";
import { offerNames, quote } from "../common/messages.js";
import { publicError } from "../common/public-error.js";
import type { CallStats } from "./call-stats.js";
import type { Caller, Handlers, Outcome } from "./handlers.js";
import { type GivenParams, paramsChecker } from "./params.js";

/** Checks the caller's access and the params, and runs the method. It rejects only with a `SockdexError`, which the caller may be shown. */
export type Invoke = <Name extends string>(
  method: Name,
  params: GivenParams,
  caller: Caller,
) => Promise<Name extends MethodName ? Outcome<Name> : unknown>;

export interface Monitoring {
  stats: CallStats;
  log: Logger;
  slowQueryMs: number;
}

interface Route {
  check(params: GivenParams): Record<string, unknown>;
  handle(params: unknown, caller: Caller): unknown;
  /** The param that names the index, if the method works on one. */
  indexParam: "db" | "name" | undefined;
  isSearch: boolean;
  access: NeededAccess;
}

interface EndedCall {
  method: string;
  db: unknown;
  millis: number;
  failure: SockdexError | undefined;
}

function indexParamOf(method: MethodName): Route["indexParam"] {
  const { params } = methods[method];
  if ("db" in params) return "db";
  return method.startsWith("db.") && "name" in params ? "name" : undefined;
}

function routeTo(method: MethodName, handlers: Handlers): Route {
  const { params, scheduling, access } = methods[method];
  return {
    check: paramsChecker(method, params),
    handle: handlers[method] as Route["handle"],
    indexParam: indexParamOf(method),
    isSearch: scheduling === "search",
    access,
  };
}

/** Params and error messages may hold users' values, so neither is logged. */
function record({ method, db, millis, failure }: EndedCall, isSearch: boolean, monitoring: Monitoring): void {
  const { stats, log, slowQueryMs } = monitoring;
  stats.record(method, millis, failure?.reason);
  if (isSearch && millis >= slowQueryMs) log.warn({ method, db, took_ms: Math.round(millis) }, "slow query");
  if (log.isLevelEnabled("debug")) {
    log.debug({ method, db, took_ms: Number(millis.toFixed(2)), outcome: failure?.reason ?? "ok" }, "call");
  }
}

export function createInvoke(handlers: Handlers, monitoring: Monitoring): Invoke {
  const names = Object.keys(methods) as MethodName[];
  const routes = new Map<string, Route>(names.map((method) => [method, routeTo(method, handlers)]));

  async function invoke(method: string, params: GivenParams, caller: Caller): Promise<unknown> {
    const route = routes.get(method);
    if (!route) {
      monitoring.log.debug({ outcome: "METHOD_NOT_FOUND" }, "call");
      throw new SockdexError("METHOD_NOT_FOUND", `There is no method ${quote(method)}.${offerNames(method, names)}`);
    }
    const started = performance.now();
    let db: unknown;
    let failure: SockdexError | undefined;
    try {
      caller.access.checkMethod(method, route.access);
      const checked = route.check(params);
      db = route.indexParam && (checked[route.indexParam] ?? caller.session.selected);
      return await route.handle(checked, caller);
    } catch (error) {
      failure = publicError(error, monitoring.log, { method, db });
      throw failure;
    } finally {
      record({ method, db, millis: performance.now() - started, failure }, route.isSearch, monitoring);
    }
  }

  return invoke as Invoke;
}
