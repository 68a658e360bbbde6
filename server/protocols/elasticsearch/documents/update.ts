import type { Json } from "../../../../schemas/json.js";
import { parseJson } from "../../../../schemas/json.js";
import type { Limits } from "../../../settings/limits.js";
import { outlineBody } from "../bodies.js";
import { parsingError, unsupported, validationError } from "../errors.js";
import { readOptions } from "../options.js";
import { readSourceFilter } from "../search/fetch.js";
import type { Write } from "./writes.js";

const DOCUMENT_KEYS = ["doc", "upsert"];
const MAX_OPTION_BYTES = 16 << 10;

/** Adds the body of an update to its write. The documents in it are not parsed. */
export async function withUpdateBody(write: Write, body: Buffer, limits: Limits): Promise<Write> {
  const outline = await outlineBody(body, limits);
  const documents = new Map<string, Buffer>();
  const others: [string, Json][] = [];
  for (const { key, start, end } of outline?.children ?? []) {
    const value = body.subarray(start, end);
    if (key === "script") throw unsupported("scripts, such as Painless in an update");
    if (DOCUMENT_KEYS.includes(key ?? "") && value.toString("latin1", 0, 1) === "{")
      documents.set(key as string, value);
    else if (value.length <= MAX_OPTION_BYTES) others.push([key ?? "", parseJson(value.toString())]);
    else throw parsingError(`[${key}] in [UpdateRequest] is too long`);
  }
  return readOptions(Object.fromEntries(others), "UpdateRequest", (options) => {
    const [document, upsert] = DOCUMENT_KEYS.map((key) => documents.get(key));
    const isOwnUpsert = options.boolean("doc_as_upsert") ?? false;
    const source = options.has("_source") ? readSourceFilter(options.take("_source")) : write.source;
    const detect_noop = options.boolean("detect_noop") ?? true;
    options.ignore("scripted_upsert");
    options.done();
    if (!document) throw validationError("script or doc is missing");
    const own = { keep_nulls: true, detect_noop, with_document: Boolean(source), ...(isOwnUpsert && { upsert: true }) };
    return {
      ...write,
      document,
      upsert: isOwnUpsert ? undefined : upsert,
      source: source || undefined,
      options: { ...write.options, ...own },
    };
  });
}
