// Sorting by a language's order. The cluster has no ICU without a plugin, so the daemon fetches the strings of the
// matches, sorts them as the embedded engine would, and sends each one's rank with the search.
import { SockdexError } from "../../../schemas/errors.js";
import { addon, toNativeJson } from "../../common/addon.js";
import type { Grant } from "../../memory/workspace.js";
import type { SortPlan } from "../plan.js";
import type { Dsl } from "./cluster.js";
import { VALUES } from "./json-slot.js";

/** For each sort key that has a collation, the strings in its order. */
export type Orders = ReadonlyMap<SortPlan, string[]>;

const MAX_STRINGS = 100_000;
const STRINGS_PER_PAGE = 10_000;
/** The memory that a string takes beyond its characters, in the list, the table of ranks and the request. */
const BYTES_PER_STRING = 200;
const BYTES_PER_CHARACTER = 8;

// A string that was written since the ranks were made sorts as if it were missing.
const RANK = `
  def best = null;
  for (String value : ${VALUES}) {
    def rank = params.ranks.get(value);
    if (rank != null && (best == null || (rank > best) == params.greatest)) best = rank;
  }
  return best == null ? params.missing : best;`;

interface Page {
  buckets: { key: { value: string } }[];
  after_key?: Dsl;
}

/** Runs aggregations over what is to be sorted, and gives their replies by name. */
type Aggregate = (aggs: Dsl) => Promise<unknown>;

async function stringsIn(slot: string, aggregate: Aggregate, memory: Grant): Promise<string[]> {
  const strings: string[] = [];
  const sources = [{ value: { terms: { field: slot } } }];
  for (let after: Dsl | undefined; ; ) {
    const aggregations = await aggregate({ page: { composite: { sources, size: STRINGS_PER_PAGE, after } } });
    const { buckets, after_key } = (aggregations as { page?: Page }).page ?? { buckets: [] };
    for (const { key } of buckets) {
      memory.spend(BYTES_PER_STRING + key.value.length * BYTES_PER_CHARACTER);
      strings.push(key.value);
    }
    if (strings.length > MAX_STRINGS) {
      const message = `On OpenSearch, a collation can sort matches with up to ${MAX_STRINGS} different values. Narrow the search.`;
      throw new SockdexError("LIMIT_EXCEEDED", message, ["sort"]);
    }
    if (buckets.length < STRINGS_PER_PAGE) return strings;
    after = after_key;
  }
}

/** `after` has the values of the previous page's last hit, which need a rank even if no document has them any more. */
export async function collationOrders(
  sort: SortPlan[],
  after: unknown[],
  aggregate: Aggregate,
  memory: Grant,
): Promise<Orders> {
  const orders = new Map<SortPlan, string[]>();
  for (const [at, key] of sort.entries()) {
    if (key.by !== "value" || !key.collation) continue;
    const strings = await stringsIn(key.slot, aggregate, memory);
    const last = after[at];
    if (typeof last === "string" && !strings.includes(last)) strings.push(last);
    const order = await addon.collate(key.collation, toNativeJson(strings));
    orders.set(
      key,
      order.map((position) => strings[position] as string),
    );
  }
  return orders;
}

/** Gives a document's place among the strings, or `missing`. */
export function rankScript(field: string, strings: string[], greatest: boolean, missing: number): Dsl {
  const ranks = Object.fromEntries(strings.map((text, rank) => [text, rank]));
  return { source: RANK, params: { field, ranks, greatest, missing } };
}
