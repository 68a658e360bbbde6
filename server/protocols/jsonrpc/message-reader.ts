// Parses a line into calls. A long line's values are counted before they are parsed, and documents are never parsed.

import { isUtf8 } from "node:buffer";
import { SockdexError } from "../../../schemas/errors.js";
import type { JsonObject } from "../../../schemas/json.js";
import { isObject, type Json, parseJson } from "../../../schemas/json.js";
import { addon } from "../../common/addon.js";
import { yieldToEventLoop } from "../../common/event-loop.js";
import { parseInPieces } from "../../common/json/parse.js";
import { RawJson } from "../../common/json/raw-json.js";
import { quote } from "../../common/messages.js";
import { nativeError } from "../../common/native-error.js";
import type { MemoryBudget } from "../../memory/budget.js";
import type { Reservation } from "../../memory/pool.js";
import { bytesForItems, DOCUMENT_PARAMS, type DocumentParam } from "../../methods/params.js";
import { type Limits, limitExceeded } from "../../settings/limits.js";
import { type Call, idAtEitherEnd, isId, type Message, type Refusal, readCall } from "./message.js";

/** The byte range and size of a JSON value, found without parsing it. Mirrors native/src/json/outline.rs. */
export interface Outline {
  key: string | null;
  start: number;
  end: number;
  values: number;
  length: number;
  children: Outline[];
}

/** One call, before it is parsed. */
interface Unparsed {
  outline: Outline;
  /** Its param that holds documents, by name or position. */
  documents?: { param: DocumentParam; key: string | number; outline: Outline };
}

/** Whatever it holds, a line of this length parses in well under a millisecond. */
export const SHORT_LINE_BYTES = 8 << 10;
/** More members than a call or its params can have. */
const OUTLINE_WIDTH = 32;
const MAX_ID_OR_METHOD_BYTES = 1024;
/** The memory of one parsed value, including the copy that validation makes. */
const BYTES_PER_PARSED_VALUE = 48;
/** Validating and planning more values than this is slow, so other calls get to run first. */
const MANY_VALUES = 10_000;
const BYTE_ORDER_MARK = Buffer.from("\uFEFF");

/** Gives undefined unless the text is a short, well-formed object, which needs no outline. */
export function parseShortObject(json: Buffer, limits: Limits): JsonObject | undefined {
  // A value takes at least two bytes, so a text this short cannot exceed `max_call_values`.
  if (json.length > Math.min(SHORT_LINE_BYTES, 2 * limits.max_call_values) || !isUtf8(json)) return undefined;
  try {
    const value = parseJson(json.toString(), limits.max_nesting_depth);
    return isObject(value) ? value : undefined;
  } catch {
    return undefined;
  }
}

/** The fast path for one short, well-formed call with no documents. Returns undefined for any other line. */
export function readPlainCall(line: Buffer, limits: Limits): Call | Refusal | undefined {
  const message = parseShortObject(line, limits);
  return message && !DOCUMENT_PARAMS.has(message.method) ? readCall(message) : undefined;
}

const memberOf = (outline: Outline | undefined, key: string): Outline | undefined =>
  outline?.children.findLast((member) => member.key === key);

export class MessageReader {
  private readonly line: Buffer;

  constructor(
    line: Buffer,
    private readonly limits: Limits,
    private readonly budget: MemoryBudget,
  ) {
    this.line = line.subarray(0, 3).equals(BYTE_ORDER_MARK) ? line.subarray(3) : line;
  }

  /** Unless the line is short, reserves memory for the parsed params and appends that to `reservations`. */
  async read(reservations: Reservation[]): Promise<Message> {
    const { line, limits, budget } = this;
    let outline: Outline;
    try {
      const widths = [OUTLINE_WIDTH, OUTLINE_WIDTH];
      const json = await addon.outlineMessage(line, limits.max_nesting_depth, widths, [
        limits.max_batch_calls,
        ...widths,
      ]);
      outline = (await parseInPieces(json)) as unknown as Outline;
    } catch (error) {
      return this.explain(error);
    }
    const isBatch = this.startsWith(outline, "[");
    if (isBatch && outline.length === 0) {
      return { id: null, error: new SockdexError("INVALID_REQUEST", "A batch must hold at least one call.") };
    }
    if (isBatch && outline.length > limits.max_batch_calls) {
      return { id: null, error: limitExceeded(limits, "max_batch_calls", "The batch has too many calls") };
    }
    const unparsed = (isBatch ? outline.children : [outline]).map((call) => this.findDocuments(call));
    if (line.length > SHORT_LINE_BYTES) {
      const bytes = unparsed.reduce((sum, call) => sum + this.parsedBytes(call), 0);
      reservations.push(await budget.acquire(budget.params, bytes, "What the message holds besides documents"));
    }
    const calls: (Call | Refusal)[] = [];
    for (const call of unparsed) calls.push(await this.parse(call));
    return isBatch ? calls : calls[0];
  }

  private explain(error: unknown): Refusal | undefined {
    const { line, limits } = this;
    const { code, detail } = nativeError(error);
    if (code === "utf8") return { id: null, error: new SockdexError("PARSE_ERROR", "The line is not valid UTF-8.") };
    if (code === "depth") {
      const tooDeep = limitExceeded(limits, "max_nesting_depth", "The message is nested too deeply");
      return { id: idAtEitherEnd(line, line), error: tooDeep };
    }
    if (code !== "syntax") throw error;
    const at = Number(detail);
    if (at === line.length && line.toString("latin1").trim() === "") return undefined;
    const [character] = line.toString("utf8", at, at + 4);
    const problem = character === undefined ? "it ends too soon" : `unexpected ${quote(character)} at byte ${at}`;
    const message = `The message is not JSON (${problem}). On the socket, send one message a line.`;
    return { id: null, error: new SockdexError("PARSE_ERROR", message) };
  }

  private startsWith({ start }: Outline, bracket: string): boolean {
    return this.line[start] === bracket.charCodeAt(0);
  }

  private shortValue(outline: Outline | undefined): Json | undefined {
    if (!outline || outline.end - outline.start > MAX_ID_OR_METHOD_BYTES) return undefined;
    return parseJson(this.line.toString("utf8", outline.start, outline.end));
  }

  private findDocuments(outline: Outline): Unparsed {
    const param = DOCUMENT_PARAMS.get(this.shortValue(memberOf(outline, "method")));
    const params = memberOf(outline, "params");
    if (!param || !params) return { outline };
    const isByPosition = this.startsWith(params, "[");
    const found = isByPosition ? params.children[param.position] : memberOf(params, param.name);
    // Any other value is parsed, and refused by the check of the params.
    if (!found || !this.startsWith(found, param.isList ? "[" : "{")) return { outline };
    return { outline, documents: { param, key: isByPosition ? param.position : param.name, outline: found } };
  }

  private valuesIn({ outline, documents }: Unparsed): number {
    return outline.values - (documents ? documents.outline.values - 1 : 0);
  }

  private parsedBytes(call: Unparsed): number {
    const values = this.valuesIn(call);
    if (values > this.limits.max_call_values) return 0;
    const lengthOf = (outline?: Outline): number => (outline ? outline.end - outline.start : 0);
    const { outline, documents } = call;
    const forItems = documents ? bytesForItems(documents.param, documents.outline.length, this.limits) : 0;
    return values * BYTES_PER_PARSED_VALUE + 1.5 * (lengthOf(outline) - lengthOf(documents?.outline)) + forItems;
  }

  private async parse(unparsed: Unparsed): Promise<Call | Refusal> {
    const { line, limits } = this;
    const { outline, documents } = unparsed;
    const values = this.valuesIn(unparsed);
    if (values > limits.max_call_values) {
      const id = this.shortValue(memberOf(outline, "id"));
      const problem = `The call has ${values} values besides its documents`;
      return { id: isId(id) ? id : null, error: limitExceeded(limits, "max_call_values", problem) };
    }
    let json = line.subarray(outline.start, outline.end);
    if (documents) {
      const { start, end } = documents.outline;
      json = Buffer.concat([line.subarray(outline.start, start), Buffer.from("0"), line.subarray(end, outline.end)]);
    }
    const call = readCall(await parseInPieces(json));
    if (documents && "params" in call && call.params) {
      const { start, end, length } = documents.outline;
      Reflect.set(call.params, documents.key, new RawJson(line.subarray(start, end), length));
    }
    if (values > MANY_VALUES) await yieldToEventLoop();
    return call;
  }
}
