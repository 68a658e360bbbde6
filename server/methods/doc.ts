import { SockdexError } from "../../schemas/errors.js";
import type { Params } from "../../schemas/methods/index.js";
import { RawJson } from "../common/json/raw-json.js";
import { projectionFor } from "../documents/projection.js";
import type { QueryPlan } from "../engines/plan.js";
import { onTime } from "../engines/timeout.js";
import type { LiveIndex } from "../indexes/live-index.js";
import type { ScanPage } from "../search/cursors.js";
import { requestedProjection } from "../search/fields.js";
import { planQuery } from "../search/queries/index.js";
import { planTerm } from "../search/queries/term.js";
import { checkWindow } from "../search/request.js";
import { deleteByQuery } from "../writes/delete-by-query.js";
import { getDocument, idIn } from "../writes/writes.js";
import type { Caller, Handlers } from "./handlers.js";
import { indexFor, type Services, scopeOf } from "./services.js";

const DEFAULT_PAGE_SIZE = 1000;

async function acknowledge(
  index: LiveIndex,
  opstamp: number,
  refresh: boolean | undefined,
): Promise<{ success: true; opstamp: number }> {
  if (refresh) await index.refresh();
  return { success: true, opstamp };
}

async function deleteDocuments(
  services: Services,
  index: LiveIndex,
  { id, field, value }: Params<"doc.delete">,
): Promise<number> {
  const { writes } = services;
  if (id !== undefined && field === undefined && value === undefined) return writes.delete(index, id);
  if (id !== undefined || field === undefined || value === undefined) {
    let faultyParam = "value";
    if (id !== undefined) faultyParam = "id";
    else if (field === undefined) faultyParam = "field";
    throw new SockdexError("INVALID_PARAMS", 'doc.delete takes either "id", or both "field" and "value".', [
      faultyParam,
    ]);
  }
  const plan = (): QueryPlan => {
    const scope = scopeOf(services, index);
    return planTerm(scope, scope.comparableField(field, ["field"]), value, ["value"]);
  };
  if (field !== index.schema.id_field) return (await deleteByQuery(index, plan, false, services)).opstamp;
  return writes.delete(index, value);
}

async function scan(services: Services, params: Params<"doc.scan">, caller: Caller): Promise<ScanPage> {
  const { cursors, limits } = services;
  const { cursor, limit, fields } = params;
  const { workspace } = caller;
  const index = indexFor(services, cursor === undefined ? params : { db: cursors.indexOf(cursor) }, caller);
  const scope = scopeOf(services, index);
  checkWindow(scope, limit ?? 0, "The page's limit");
  const project = requestedProjection(scope, fields, ["fields"]);
  if (cursor !== undefined)
    return cursors.resume(cursor, { ...(limit && { limit }), ...(fields && { project }) }, workspace);
  const query = planQuery(scope, params.query);
  const timeoutMs = limits.search_timeout_ms;
  const opened = await index.read((store) =>
    workspace.run("The scan", {}, (memory) => onTime(store.scan(query, timeoutMs, memory), timeoutMs)),
  );
  return cursors.start(
    index.name,
    opened,
    { limit: limit ?? Math.min(DEFAULT_PAGE_SIZE, limits.max_result_window), project },
    workspace,
  );
}

export function docHandlers(services: Services): Handlers<"doc"> {
  const { writes } = services;
  return {
    async "doc.add"(params, caller) {
      const index = indexFor(services, params, caller);
      const { opstamp, id } = await writes.add(index, params.document, caller.workspace);
      return { ...(await acknowledge(index, opstamp, params.refresh)), id };
    },

    async "doc.add_batch"(params, caller) {
      const index = indexFor(services, params, caller);
      const skip = params.on_error === "skip";
      const { opstamp, count, errors } = await writes.addBatch(index, params.documents, skip, caller.workspace);
      return { ...(await acknowledge(index, opstamp, params.refresh)), count, errors };
    },

    async "doc.get"(params, caller) {
      const index = indexFor(services, params, caller);
      const project = projectionFor(index.schema, undefined);
      const { id, source } = await caller.workspace.run("The document", {}, (memory) =>
        getDocument(index, idIn(index, params.id), memory),
      );
      return { id, doc: new RawJson(project ? await project(source) : source) };
    },

    async "doc.update"(params, caller) {
      const index = indexFor(services, params, caller);
      return acknowledge(index, await writes.update(index, params.id, params.patch), params.refresh);
    },

    async "doc.delete"(params, caller) {
      const index = indexFor(services, params, caller);
      return acknowledge(index, await deleteDocuments(services, index, params), params.refresh);
    },

    async "doc.delete_by_query"(params, caller) {
      const index = indexFor(services, params, caller);
      const plan = (): QueryPlan => planQuery(scopeOf(services, index), params.query);
      const { opstamp, deleted } = await deleteByQuery(index, plan, true, services);
      return { ...(await acknowledge(index, opstamp, params.refresh)), deleted };
    },

    "doc.scan": (params, caller) => scan(services, params, caller),
  };
}
