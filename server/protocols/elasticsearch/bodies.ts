// Checks a request's JSON without parsing it, so that documents stay the text that was sent.

import { addon } from "../../common/addon.js";
import type { Chunks } from "../../common/json/print.js";
import { PrintedJson, printItems } from "../../common/json/print.js";
import { nativeError } from "../../common/native-error.js";
import { type Limits, limitExceeded } from "../../settings/limits.js";
import { BatchReplies } from "../jsonrpc/batch-replies.js";
import type { Outline } from "../jsonrpc/message-reader.js";
import type { RestCall } from "./call.js";
import { parsingError, RestError } from "./errors.js";

/** More members than any object of the API has. */
const OUTLINE_WIDTH = 32;
/** The memory of one parsed value, with the copies that its translation and the core's validation make. */
const BYTES_PER_VALUE = 96;

/** The places of an object and its members. It is undefined for a blank text. */
export async function outlineBody(json: Buffer, limits: Limits): Promise<Outline | undefined> {
  if (json.length === 0) return undefined;
  let outline: Outline;
  try {
    outline = JSON.parse((await addon.outlineMessage(json, limits.max_nesting_depth, [OUTLINE_WIDTH], [])).toString());
  } catch (error) {
    const { code, detail } = nativeError(error);
    if (code === "depth") throw limitExceeded(limits, "max_nesting_depth", "The JSON is nested too deeply");
    if (code !== "syntax" && code !== "utf8") throw error;
    if (json.toString("latin1").trim() === "") return undefined;
    const problem = code === "utf8" ? "it is not UTF-8" : `it goes wrong at byte ${detail}`;
    throw new RestError(400, "x_content_parse_exception", `failed to parse the JSON: ${problem}`);
  }
  if (json.toString("latin1", outline.start, outline.start + 1) === "{") return outline;
  throw parsingError("the JSON must be an object");
}

export function bytesOnceParsed(values: number, textBytes: number, limits: Limits): number {
  if (values > limits.max_call_values)
    throw limitExceeded(limits, "max_call_values", `The request has ${values} values`);
  return values * BYTES_PER_VALUE + 1.5 * textBytes;
}

/** Answers the parts of a request, a few at a time, as one JSON array. Long replies wait in a file until the last has come. */
export async function repliesTo(call: RestCall, runs: AsyncIterable<unknown[]>): Promise<PrintedJson> {
  const { limits, spoolFolder } = call.api;
  const printed = new BatchReplies(spoolFolder);
  const join = (): Promise<Chunks | undefined> =>
    printed.join(call.workspace, (_, failure) => {
      throw failure;
    });
  try {
    let position = 0;
    for await (const run of runs) {
      await printed.set(position, [await printItems(run)], false);
      if (printed.length > limits.max_reply_bytes)
        throw limitExceeded(limits, "max_reply_bytes", "The replies have too many bytes");
      position++;
    }
    return new PrintedJson((await join()) ?? ["[]"]);
  } finally {
    printed.discard();
  }
}
