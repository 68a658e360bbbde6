// Other daemons may change an index that is in a cluster, so each call on one first looks it up there.
import { SockdexError } from "../../schemas/errors.js";
import { type MethodName, methods } from "../../schemas/methods/index.js";
import type { SharedCatalog } from "../indexes/shared-catalog.js";
import { Upgrades } from "../reindex/upgrades.js";
import type { Caller, Handlers } from "./handlers.js";
import type { Services } from "./services.js";

type Handler = (params: { db?: string; name?: string; cursor?: string }, caller: Caller) => unknown;

const BY_NAME = ["db.select", "db.close", "db.delete"];
/** These methods run even if the cluster look-up fails: one reports the fault, and the other removes the index. */
const DESPITE_FAULTS = ["db.info", "db.delete"];

function lookingUp(method: MethodName, handle: Handler, catalog: SharedCatalog, upgrades: Upgrades): Handler {
  const key = BY_NAME.includes(method) ? "name" : "db";
  const isRead = ["read", "search"].includes(methods[method].scheduling);
  const needsDocuments = key === "db" && !DESPITE_FAULTS.includes(method);

  async function read(name: string, run: () => unknown, { workspace }: Caller): Promise<unknown> {
    const { storeId } = catalog.get(name);
    try {
      return await run();
    } catch (error) {
      if (!(error instanceof SockdexError && error.reason === "ENGINE_UNAVAILABLE")) throw error;
      // Another daemon's reindex may have deleted the store during the call. If so, the read is retried on the new one.
      workspace.clear();
      await catalog.lookUp(name);
      if (catalog.get(name).storeId === storeId) throw error;
      return run();
    }
  }

  return (params, caller) => {
    const name = params[key] ?? caller.session.selected;
    if (name === undefined || params.cursor !== undefined) return handle(params, caller);
    const lookUp = catalog.lookUp(name);
    if (!lookUp) return handle(params, caller);
    // The name is pinned, since the connection may select another index during the look-up.
    const run = (): unknown => handle({ ...params, [key]: name }, caller);
    return lookUp.then(
      async () => {
        if (needsDocuments) await upgrades.ensure(name);
        return isRead ? read(name, run, caller) : run();
      },
      (error) => (DESPITE_FAULTS.includes(method) && catalog.has(name) ? run() : Promise.reject(error)),
    );
  };
}

export function withSharedIndexes(handlers: Handlers, catalog: SharedCatalog, services: Services): Handlers {
  const upgrades = new Upgrades(services);
  const names = Object.keys(methods) as MethodName[];
  const wrapped = names
    .filter((method) => "db" in methods[method].params || BY_NAME.includes(method))
    .map((method) => [method, lookingUp(method, handlers[method] as unknown as Handler, catalog, upgrades)]);
  return { ...handlers, ...Object.fromEntries(wrapped) };
}
