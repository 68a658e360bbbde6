import type { JsonObject } from "../../../../schemas/json.js";
import { parseJson } from "../../../../schemas/json.js";
import { STEPS_BETWEEN_CLOCK_READS, shouldYield, yieldToEventLoop } from "../../../common/event-loop.js";
import type { JsonLine } from "../../../common/json/lines.js";
import { outlineLines } from "../../../common/json/lines.js";
import { LazyJson } from "../../../common/json/raw-json.js";
import { shorten } from "../../../common/messages.js";
import { type Limits, limitExceeded } from "../../../settings/limits.js";
import type { RestCall } from "../call.js";
import { illegalArgument, RestError, validationError } from "../errors.js";
import { Options } from "../options.js";
import type { Route } from "../route.js";
import { readSourceFilter } from "../search/fetch.js";
import { SOURCE_PARAMS, sourceFilterInUrl } from "../search/url-options.js";
import { withUpdateBody } from "./update.js";
import type { Action, Write, WriteOutcome, Written } from "./writes.js";
import {
  applyWrites,
  checkPipeline,
  readConditions,
  readRefresh,
  STATUS_BY_RESULT,
  showWritten,
  WRITE_PARAMS,
} from "./writes.js";

const ACTIONS = ["index", "create", "update", "delete"];
/** Far more than the names, the id and the options of an action take. */
const MAX_ACTION_BYTES = 16 << 10;
/** The memory of one line as a write, as the core's operation, and as an item of the reply. */
const BYTES_PER_LINE = 512;

function malformed(line: number, problem: string): RestError {
  return illegalArgument(`Malformed action/metadata line [${line + 1}], ${problem}`);
}

/** What the URL gives every action. */
type Defaults = Pick<Write, "requiresAlias" | "source"> & { index: string | undefined };

function readAction(json: JsonObject, line: number, defaults: Defaults): Write {
  // Elasticsearch 8 passes over any further key, and loggers keep counts of their own there.
  const [name = ""] = Object.keys(json);
  if (!ACTIONS.includes(name))
    throw malformed(line, `expected one of [${ACTIONS.join(", ")}] but found [${shorten(name)}]`);
  const options = new Options(json[name], name, (problem) => malformed(line, problem));
  const action =
    name === "index" && options.choice("op_type", ["index", "create"]) === "create" ? "create" : (name as Action);
  const index = options.string("_index") ?? defaults.index;
  if (index === undefined) throw validationError("index is missing");
  const id = options.string("_id");
  const write: Write = {
    action,
    index,
    id,
    requiresAlias: options.boolean("require_alias") ?? defaults.requiresAlias,
    options: readConditions(action, id, options),
    source: options.has("_source") ? readSourceFilter(options.take("_source")) || undefined : defaults.source,
    error: id === "" ? illegalArgument("if _id is specified it must not be empty") : undefined,
  };
  // Clients of older versions still send the one type that there was.
  options.choice("_type", ["_doc"]);
  options.done();
  return write;
}

function unreadable({ content }: JsonLine, { max_nesting_depth }: Limits): RestError {
  const problem =
    content === "too_deep" ? `it is nested deeper than ${max_nesting_depth} levels` : "it is no JSON object";
  return new RestError(400, "document_parsing_exception", `failed to parse the document: ${problem}`);
}

/** A fault in an action refuses the whole request. One in a document fails only its item. */
async function readWrites(call: RestCall): Promise<Write[]> {
  const {
    body,
    params,
    api: { limits },
  } = call;
  const most = 2 * limits.max_bulk_operations + 1;
  const lines = await outlineLines(body, limits.max_nesting_depth, most + 1);
  if (lines.count > most) throw limitExceeded(limits, "max_bulk_operations", "The request has too many lines");
  await call.reserve(body.length + lines.count * BYTES_PER_LINE);

  checkPipeline(params);
  const defaults = {
    index: call.parts.index,
    requiresAlias: params.boolean("require_alias"),
    source: sourceFilterInUrl(params) || undefined,
  };
  const writes: Write[] = [];
  for (let at = 0; at < lines.count; at++) {
    const { start, end, content } = lines.at(at);
    if (content === "blank") continue;
    if (content !== "object" || end - start > MAX_ACTION_BYTES) throw malformed(at, "expected a short JSON object");
    let write = readAction(parseJson(body.toString("utf8", start, end)) as JsonObject, at, defaults);
    if (write.action !== "delete") {
      at++;
      if (at === lines.count) throw malformed(at - 1, "no document follows it");
      const line = lines.at(at);
      const document = body.subarray(line.start, line.end);
      if (line.content !== "object") write.error = unreadable(line, limits);
      else if (write.action === "update") write = await withUpdateBody(write, document, limits);
      else write.document = document;
    }
    writes.push(write);
    if (writes.length % STEPS_BETWEEN_CLOCK_READS === 0 && shouldYield()) await yieldToEventLoop();
  }
  if (writes.length === 0) throw validationError("no requests added");
  return writes;
}

/** The usual item, printed several times as fast as its object would be. */
function printItem(action: Action, { index, id, version, result }: Written): string {
  const shards = '{"total":1,"successful":1,"failed":0}';
  return `{"${action}":{"_index":${JSON.stringify(index)},"_id":${JSON.stringify(id)},"_version":${version},"result":"${result}","_shards":${shards},"_seq_no":${version - 1},"_primary_term":1,"status":${STATUS_BY_RESULT[result]}}}`;
}

function itemOf({ action, index, id }: Write, outcome: WriteOutcome, isForced: boolean): unknown {
  if (outcome instanceof RestError)
    return { [action]: { _index: index, _id: id ?? null, status: outcome.status, error: outcome.summary } };
  const build = (): object => ({
    [action]: { ...showWritten(outcome, isForced), status: STATUS_BY_RESULT[outcome.result] },
  });
  return new LazyJson(build, isForced || action === "update" ? undefined : () => printItem(action, outcome));
}

async function bulk(call: RestCall): Promise<object> {
  const refresh = readRefresh(call.params);
  const writes = await readWrites(call);
  const outcomes = await applyWrites(call, writes, refresh !== undefined);
  return {
    errors: outcomes.some((outcome) => outcome instanceof RestError),
    took: call.took,
    items: outcomes.map((outcome, at) => itemOf(writes[at] as Write, outcome, refresh === "true")),
  };
}

export const bulkRoutes: Route[] = [
  { at: ["POST,PUT /_bulk", "POST,PUT /{index}/_bulk"], params: [...WRITE_PARAMS, ...SOURCE_PARAMS], handle: bulk },
];
