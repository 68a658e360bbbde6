import type { Params } from "../../schemas/methods/index.js";
import { shouldYield, yieldToEventLoop } from "../common/event-loop.js";
import { RawJson } from "../common/json/raw-json.js";
import { idIn } from "../documents/ids.js";
import { type Projection, projectionFor } from "../documents/projection.js";
import { filtered } from "../engines/combine.js";
import type { VersionedDocument } from "../engines/engine.js";
import { onTime } from "../engines/timeout.js";
import { storedDocuments } from "../indexes/stored-documents.js";
import type { ScanPage } from "../search/cursors.js";
import { requestedProjection } from "../search/fields.js";
import { planQuery } from "../search/queries/index.js";
import { checkWindow } from "../search/request.js";
import { limitExceeded } from "../settings/limits.js";
import { documentNotFound } from "../writes/edit.js";
import type { Caller } from "./handlers.js";
import { dbOf, indexFor, type Services, scopeOf } from "./services.js";

const DEFAULT_PAGE_SIZE = 1000;

interface Shown {
  id: string;
  version: number;
  doc: RawJson;
}

async function show({ id, version, source }: VersionedDocument, project: Projection | undefined): Promise<Shown> {
  return { id, version, doc: new RawJson(project ? await project(source) : source) };
}

export async function get(services: Services, params: Params<"doc.get">, caller: Caller): Promise<Shown> {
  const index = indexFor(services, params, caller);
  const id = idIn(index.schema, params.id);
  const found = await caller.workspace.run("The document", {}, (memory) => storedDocuments(index, [id], memory));
  const stored = found.get(id);
  if (stored) return show(stored, projectionFor(index.schema, undefined));
  throw documentNotFound(index.name, id);
}

export function getMany(
  services: Services,
  params: Params<"doc.get_many">,
  caller: Caller,
): Promise<{ docs: (Shown | null)[] }> {
  const { limits } = services;
  const index = indexFor(services, params, caller);
  if (params.ids.length > limits.max_result_window) {
    throw limitExceeded(limits, "max_result_window", `There are ${params.ids.length} ids`, ["ids"]);
  }
  const project = requestedProjection(scopeOf(services, index), params.fields, ["fields"]);
  const ids = params.ids.map((id) => idIn(index.schema, id));
  return caller.workspace.run("The documents", {}, async (memory) => {
    const found = await storedDocuments(index, ids, memory);
    const docs: (Shown | null)[] = [];
    let bytes = 0;
    for (const id of ids) {
      const stored = found.get(id);
      const shown = stored ? await show(stored, project) : null;
      bytes += shown?.doc.bytes.length ?? 0;
      if (bytes > limits.max_reply_bytes)
        throw limitExceeded(limits, "max_reply_bytes", "The documents do not fit in one reply; ask for fewer", ["ids"]);
      memory.spend(shown?.doc.bytes.length ?? 0);
      docs.push(shown);
      if (shouldYield()) await yieldToEventLoop();
    }
    return { docs };
  });
}

export async function scan(services: Services, params: Params<"doc.scan">, caller: Caller): Promise<ScanPage> {
  const { cursors, limits } = services;
  const { cursor, limit, fields } = params;
  const { workspace } = caller;
  const index = indexFor(services, cursor === undefined ? params : { db: cursors.indexOf(cursor) }, caller);
  const scope = scopeOf(services, index);
  checkWindow(scope, limit ?? 0, "The page's limit");
  const project = requestedProjection(scope, fields, ["fields"]);
  if (cursor !== undefined)
    return cursors.resume(cursor, { ...(limit && { limit }), ...(fields && { project }) }, workspace);
  const query = filtered(planQuery(scope, params.query), [
    planQuery(scope, services.resolver.filterOf(dbOf(params, caller))),
  ]);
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
