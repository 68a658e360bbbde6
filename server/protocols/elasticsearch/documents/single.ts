// The APIs that write one document.

import { putOnOneLine } from "../../../common/json/lines.js";
import { outlineBody } from "../bodies.js";
import type { RestCall } from "../call.js";
import { RestError } from "../errors.js";
import type { Route } from "../route.js";
import { Reply } from "../route.js";
import { SOURCE_PARAMS, sourceFilterInUrl } from "../search/url-options.js";
import { withUpdateBody } from "./update.js";
import type { Action, Write, WriteOutcome } from "./writes.js";
import { applyWrites, readConditions, readRefresh, STATUS_BY_RESULT, showWritten, WRITE_PARAMS } from "./writes.js";

async function write(action: Action, call: RestCall): Promise<Reply> {
  const { params, parts, body, api } = call;
  const { index = "", id } = parts;
  let wanted: Write = {
    action,
    index,
    id,
    requiresAlias: params.boolean("require_alias"),
    options: readConditions(action, id, params),
  };
  await putOnOneLine(body);
  if (action === "update")
    wanted = await withUpdateBody({ ...wanted, source: sourceFilterInUrl(params) || undefined }, body, api.limits);
  else if (action !== "delete") {
    const outline = await outlineBody(body, api.limits);
    if (!outline) throw new RestError(400, "parse_exception", "request body is required");
    wanted.document = body.subarray(outline.start, outline.end);
  }
  await call.reserve(body.length);
  const refresh = readRefresh(params);
  const [outcome] = (await applyWrites(call, [wanted], refresh !== undefined)) as [WriteOutcome];
  if (outcome instanceof RestError) throw outcome;
  return new Reply(STATUS_BY_RESULT[outcome.result], showWritten(outcome, refresh === "true"));
}

const params = [...WRITE_PARAMS, "if_seq_no", "if_primary_term", "version", "version_type"];

export const writeRoutes: Route[] = [
  {
    at: ["PUT,POST /{index}/_doc/{id}", "POST /{index}/_doc"],
    params: [...params, "op_type"],
    handle: (call) => write(call.params.choice("op_type", ["index", "create"]) ?? "index", call),
  },
  { at: ["PUT,POST /{index}/_create/{id}"], params: [...params, "op_type"], handle: (call) => write("create", call) },
  {
    at: ["POST /{index}/_update/{id}"],
    params: [...params, ...SOURCE_PARAMS, "retry_on_conflict"],
    handle: (call) => write("update", call),
  },
  { at: ["DELETE /{index}/_doc/{id}"], params, handle: (call) => write("delete", call) },
];
