import { publicError } from "../common/public-error.js";
import type { LiveIndex } from "../indexes/live-index.js";
import { limitExceeded } from "../settings/limits.js";
import { Bulk } from "../writes/bulk.js";
import { type Part, readOperations } from "../writes/operations.js";
import type { Caller, Outcome } from "./handlers.js";
import type { CheckedParams } from "./params.js";
import { upgradeAll } from "./routing.js";
import { dbOf, type Services } from "./services.js";
import { inTurn } from "./write-order.js";

export type { BulkOutcome } from "../writes/bulk.js";

async function writeIndexOf(services: Services, db: string | undefined, caller: Caller): Promise<LiveIndex> {
  const name = dbOf({ db }, caller);
  await services.resolver.lookUp(name)?.then(() => upgradeAll(services, name, caller));
  return services.resolver.forWrites(name, caller.access);
}

/** Sorts the parts by index, and fails those whose index cannot be written. Two names may lead to one index. */
async function partsByIndex(
  parts: Part[],
  bulk: Bulk,
  find: (db: string | undefined) => Promise<LiveIndex>,
): Promise<Map<LiveIndex, Part[]>> {
  const names = [...new Set(parts.map(({ db }) => db))];
  const settled = await Promise.allSettled(names.map(find));
  const byName = new Map(names.map((name, at) => [name, settled[at] as PromiseSettledResult<LiveIndex>]));
  const byIndex = new Map<LiveIndex, Part[]>();
  for (const part of parts) {
    const found = byName.get(part.db) as PromiseSettledResult<LiveIndex>;
    if (found.status === "rejected") bulk.fail([part], found.reason);
    else if (byIndex.has(found.value)) byIndex.get(found.value)?.push(part);
    else byIndex.set(found.value, [part]);
  }
  return byIndex;
}

export async function runBulk(
  services: Services,
  params: CheckedParams<"doc.bulk">,
  caller: Caller,
): Promise<Outcome<"doc.bulk">> {
  const { limits, data } = services;
  const { bytes, length } = params.operations;
  if (length > limits.max_bulk_operations) {
    throw limitExceeded(limits, "max_bulk_operations", `The call has ${length} operations`, ["operations"]);
  }
  const bulk = new Bulk(length, params.details ?? false, services, (error) =>
    publicError(error, data.log, { method: "doc.bulk" }),
  );
  // Read while earlier writes take their turn. A failure counts as handled until this one's comes.
  const parts = readOperations(bytes);
  parts.catch(() => {});
  const results = await inTurn(caller.session, async () => {
    const byIndex = await partsByIndex(await parts, bulk, (db) => writeIndexOf(services, db ?? params.db, caller));
    for (const [index, own] of byIndex) await bulk.start(index, own);
    return { done: bulk.finish() };
  });
  if (params.refresh) await Promise.all([...bulk.changed].map((index) => index.refresh()));
  return { results };
}
