import { SockdexError } from "../../schemas/errors.js";
import type { Params } from "../../schemas/methods/index.js";
import { filtered } from "../engines/combine.js";
import type { QueryPlan } from "../engines/plan.js";
import type { LiveIndex } from "../indexes/live-index.js";
import { planQuery } from "../search/queries/index.js";
import { planTerm } from "../search/queries/term.js";
import { Scope } from "../search/scope.js";
import { variantsOf } from "../search/union.js";
import { batchInput } from "../writes/adds.js";
import { deleteByQuery } from "../writes/delete-by-query.js";
import type { Edit } from "../writes/edit.js";
import { updateByQuery } from "../writes/update-by-query.js";
import { runBulk } from "./doc-bulk.js";
import { get, getMany, scan } from "./doc-reads.js";
import type { Caller, Handlers } from "./handlers.js";
import type { CheckedParams } from "./params.js";
import { dbOf, type Services } from "./services.js";

interface WriteParams {
  db?: string;
  refresh?: boolean;
}

type Acknowledged<Result> = { success: true } & Result;

function checkDeleteParams({ id, field, value, if_version }: Params<"doc.delete">): void {
  const isById = id !== undefined && field === undefined && value === undefined;
  if (!isById && (id !== undefined || field === undefined || value === undefined)) {
    let faultyParam = "value";
    if (id !== undefined) faultyParam = "id";
    else if (field === undefined) faultyParam = "field";
    throw new SockdexError("INVALID_PARAMS", 'doc.delete takes either "id", or both "field" and "value".', [
      faultyParam,
    ]);
  }
  if (!isById && if_version !== undefined) {
    throw new SockdexError("INVALID_PARAMS", 'In doc.delete, "if_version" needs "id".', ["if_version"]);
  }
}

export function addOf({ id, document, if_version, if_absent }: CheckedParams<"doc.add">): Edit {
  return { op: "add", id, document: document.bytes, if_version, if_absent };
}

export function updateOf({ id, patch, if_version, upsert }: CheckedParams<"doc.update">): Edit {
  return { op: "update", id, patch: patch.bytes, if_version, upsert };
}

export function docHandlers(services: Services): Handlers<"doc"> {
  const { adds, edits, resolver, limits } = services;

  async function write<Result>(
    params: WriteParams,
    caller: Caller,
    work: (index: LiveIndex) => Promise<Result>,
  ): Promise<Acknowledged<Result>> {
    const index = resolver.forWrites(dbOf(params, caller), caller.access);
    const result = await work(index);
    if (params.refresh) await index.refresh();
    return { success: true, ...result };
  }

  const edit = (
    params: WriteParams,
    caller: Caller,
    wanted: Edit,
  ): Promise<Acknowledged<{ opstamp: number; version: number }>> =>
    write(params, caller, async (index) => {
      const { opstamp, version } = await edits.apply(index, wanted, caller.vectors);
      return { opstamp, version };
    });

  /** Through an alias, it changes what a search would find, in all the indexes. The opstamp is the write index's. */
  async function writeByQuery<Result extends { opstamp: number }>(
    params: WriteParams,
    caller: Caller,
    plan: (scope: Scope) => QueryPlan,
    work: (index: LiveIndex, plan: () => QueryPlan) => Promise<Result>,
  ): Promise<{ opstamp: number; each: Result[] }> {
    const db = dbOf(params, caller);
    const main = resolver.forWrites(db, caller.access);
    const indexes = resolver.all(db, caller.access);
    const variants = variantsOf(indexes);
    const filter = resolver.filterOf(db);
    const planFor = ({ name, schema }: LiveIndex): QueryPlan => {
      const scope = new Scope(db, schema, limits, { variants }, [name]);
      return filtered(plan(scope), [planQuery(scope, filter)]);
    };
    // A query that one of several indexes refuses must change none.
    if (indexes.length > 1) for (const index of indexes) planFor(index);
    const running = indexes.map(async (index) => {
      const result = await work(index, () => planFor(index));
      if (params.refresh) await index.refresh();
      return result;
    });
    await Promise.allSettled(running);
    const each = await Promise.all(running);
    return { opstamp: (each[indexes.indexOf(main)] as Result).opstamp, each };
  }

  return {
    "doc.add": (params, caller) => {
      const { document, id, if_version, if_absent } = params;
      const isPlain = id === undefined && if_version === undefined && !if_absent;
      return write(params, caller, (index) =>
        isPlain ? adds.one(index, document, caller) : edits.apply(index, addOf(params), caller.vectors),
      );
    },

    "doc.add_batch": (params, caller) =>
      write(params, caller, (index) =>
        adds.batch(index, batchInput(params.documents, params.on_error === "skip"), caller),
      ),

    "doc.bulk": (params, caller) => runBulk(services, params, caller),
    "doc.get": (params, caller) => get(services, params, caller),
    "doc.get_many": (params, caller) => getMany(services, params, caller),
    "doc.scan": (params, caller) => scan(services, params, caller),

    "doc.update": (params, caller) => edit(params, caller, updateOf(params)),

    async "doc.update_by_query"(params, caller) {
      const { opstamp, each } = await writeByQuery(
        params,
        caller,
        (scope) => planQuery(scope, params.query),
        (index, plan) => updateByQuery(index, plan, params.patch.bytes, services),
      );
      const total = (key: "updated" | "conflicts"): number => each.reduce((sum, result) => sum + result[key], 0);
      return { success: true, opstamp, updated: total("updated"), conflicts: total("conflicts") };
    },

    async "doc.delete"(params, caller) {
      const db = dbOf(params, caller);
      const [index, another] = resolver.all(db, caller.access);
      checkDeleteParams(params);
      const { id, field = "", value = "", if_version } = params;
      if (id !== undefined) return edit(params, caller, { op: "delete", id, if_version });
      if (!another && field === index?.schema.id_field && !resolver.filterOf(db))
        return edit(params, caller, { op: "delete", id: String(value) });
      const { opstamp } = await writeByQuery(
        params,
        caller,
        (scope) => planTerm(scope, scope.comparableField(field, ["field"]), value, ["value"]),
        (each, plan) => deleteByQuery(each, plan, false, services),
      );
      return { success: true, opstamp };
    },

    async "doc.delete_by_query"(params, caller) {
      const { opstamp, each } = await writeByQuery(
        params,
        caller,
        (scope) => planQuery(scope, params.query),
        (index, plan) => deleteByQuery(index, plan, true, services),
      );
      return { success: true, opstamp, deleted: each.reduce((sum, { deleted }) => sum + deleted, 0) };
    },
  };
}
