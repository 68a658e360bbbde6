// What comes before a call on indexes. Other daemons may change those in a cluster, so it first looks them up there.
// A write also has its vectors made, and waits for its turn.
import type { IndexSelector } from "../../schemas/common.js";
import { SockdexError } from "../../schemas/errors.js";
import { type MethodName, methods } from "../../schemas/methods/index.js";
import type { DocumentVectors } from "../embedders/document-vectors.js";
import { type Embedding, embeddingFor } from "./embed-ahead.js";
import type { Caller, Handlers } from "./handlers.js";
import type { Services } from "./services.js";
import { afterEarlierWrites, afterPreparing } from "./write-order.js";

type Handler = (
  params: { db?: IndexSelector; name?: string; cursor?: string; pit?: string },
  caller: Caller,
) => unknown;

const BY_NAME = ["db.select", "db.close", "db.delete"];
/** These methods run even if the cluster look-up fails: they report the fault or the last known schema, or remove the index. */
const DESPITE_FAULTS = ["db.info", "db.describe", "db.delete"];

/** Upgrades those of the indexes that have an older format. */
export async function upgradeAll(
  { resolver, upgrades }: Services,
  selector: IndexSelector,
  { access }: Caller,
): Promise<void> {
  await Promise.all(resolver.all(selector, access).map(({ name }) => upgrades.ensure(name)));
}

/** Another daemon's reindex may delete a store during a read. If so, the read is repeated on the new one. */
async function read(
  { resolver }: Services,
  selector: IndexSelector,
  run: () => unknown,
  { workspace, access }: Caller,
): Promise<unknown> {
  const stores = (): string =>
    resolver
      .all(selector, access)
      .map(({ storeId }) => storeId)
      .join();
  const before = stores();
  try {
    return await run();
  } catch (error) {
    if (!(error instanceof SockdexError && error.reason === "ENGINE_UNAVAILABLE")) throw error;
    workspace.clear();
    await resolver.lookUp(selector);
    if (stores() === before) throw error;
    return run();
  }
}

function routed(method: MethodName, handle: Handler, services: Services): Handler {
  const { resolver, catalog } = services;
  const { scheduling } = methods[method];
  const key = BY_NAME.includes(method) ? "name" : "db";
  const needsDocuments = key === "db" && !DESPITE_FAULTS.includes(method);

  return (params, caller) => {
    const { session } = caller;
    const selector = params[key] ?? session.selected;
    const lookUp =
      selector === undefined || (params.cursor ?? params.pit) !== undefined ? undefined : resolver.lookUp(selector);
    if (selector === undefined || (!lookUp && scheduling !== "write")) return handle(params, caller);
    // The name is pinned, since the connection may select another index meanwhile.
    const run = (vectors?: DocumentVectors): unknown => handle({ ...params, [key]: selector }, { ...caller, vectors });
    const embedding = (): Embedding | undefined => embeddingFor(services, method, selector as string, params, caller);
    if (!lookUp) {
      const embed = embedding();
      return embed ? afterPreparing(session, embed, run) : afterEarlierWrites(session, () => handle(params, caller));
    }
    const ready = lookUp.then(
      () => (needsDocuments ? upgradeAll(services, selector, caller) : undefined),
      (error) => {
        if (!DESPITE_FAULTS.includes(method) || !catalog.has(String(selector))) throw error;
      },
    );
    if (scheduling === "write") {
      // It is awaited only later, and must not count as unhandled until then.
      ready.catch(() => {});
      return afterPreparing(session, () => ready.then(() => embedding()?.()), run);
    }
    const isRead = key === "db" && (scheduling === "read" || scheduling === "search");
    return ready.then(() => (isRead && needsDocuments ? read(services, selector, run, caller) : run()));
  };
}

/** `doc.bulk` learns its indexes only from its operations, and so routes itself. */
export function withRouting(handlers: Handlers, services: Services): Handlers {
  const names = Object.keys(methods) as MethodName[];
  const wrapped = names
    .filter((method) => method !== "doc.bulk" && ("db" in methods[method].params || BY_NAME.includes(method)))
    .map((method) => [method, routed(method, handlers[method] as unknown as Handler, services)]);
  return { ...handlers, ...Object.fromEntries(wrapped) };
}
