import type { JsonObject } from "../../../../schemas/json.js";
import type { JsonLine, JsonLines } from "../../../common/json/lines.js";
import { outlineLines } from "../../../common/json/lines.js";
import { parseInPieces } from "../../../common/json/parse.js";
import { limitExceeded } from "../../../settings/limits.js";
import { SHORT_LINE_BYTES } from "../../jsonrpc/message-reader.js";
import { bytesOnceParsed, outlineBody, repliesTo } from "../bodies.js";
import type { RestCall } from "../call.js";
import { asRestError, parsingError, validationError } from "../errors.js";
import { Options } from "../options.js";
import type { Route } from "../route.js";
import { COMMON_PARAMS } from "../route.js";
import { TARGET_PARAMS } from "../targets.js";
import { searchOnce } from "./search.js";
import { REPLY_PARAMS, TUNING_PARAMS } from "./url-options.js";

/** The memory of parsed JSON, as a multiple of its text. */
const PARSED_SIZE_FACTOR = 2;

async function readLine(
  { body, api: { limits } }: RestCall,
  { start, end, content }: JsonLine,
  at: number,
): Promise<JsonObject> {
  if (content === "blank") return {};
  if (content !== "object")
    throw parsingError(`line [${at + 1}] of the request is no JSON object, or is nested too deeply`);
  const json = body.subarray(start, end);
  if (json.length > SHORT_LINE_BYTES)
    bytesOnceParsed((await outlineBody(json, limits))?.values ?? 0, json.length, limits);
  return (await parseInPieces(json)) as JsonObject;
}

/** One search is parsed at a time, and each fails by itself. */
async function* searchEach(call: RestCall, lines: JsonLines, first: number): AsyncGenerator<object[]> {
  for (let at = first; at + 1 < lines.count; at += 2) {
    const header = new Options({ ...call.params.given, ...(await readLine(call, lines.at(at), at)) }, "msearch");
    header.ignore(...PARAMS, ...COMMON_PARAMS);
    const named = [...header.names("index"), ...header.names("indices")];
    header.done();
    const body = await readLine(call, lines.at(at + 1), at + 1);
    yield await searchOnce(call, named.length > 0 ? named.join() : call.parts.index, header, body).then(
      (reply) => [{ ...reply, status: 200 }],
      (error) => [asRestError(error).toJson()],
    );
  }
}

async function multiSearch(call: RestCall): Promise<object> {
  const {
    body,
    api: { limits },
  } = call;
  const most = 2 * limits.max_batch_calls + 1;
  const lines = await outlineLines(body, limits.max_nesting_depth, most + 1);
  if (lines.count > most) throw limitExceeded(limits, "max_batch_calls", "The request has too many searches");
  if (lines.count < 2) throw validationError("no requests added");
  await call.reserve(PARSED_SIZE_FACTOR * body.length);
  const skipsFirst = lines.count % 2 === 1 && lines.at(0).content === "blank";
  if (lines.count % 2 === 1 && !skipsFirst && lines.at(lines.count - 1).content !== "blank")
    throw parsingError("the last header has no search after it");
  const responses = await repliesTo(call, searchEach(call, lines, Number(skipsFirst)));
  return { took: call.took, responses };
}

const PARAMS = [...TUNING_PARAMS, ...REPLY_PARAMS, ...TARGET_PARAMS, "max_concurrent_searches"];

export const multiSearchRoutes: Route[] = [
  { at: ["GET,POST /_msearch", "GET,POST /{index}/_msearch"], params: PARAMS, handle: multiSearch },
];
