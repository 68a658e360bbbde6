import { z } from "zod";
import { type Path, type Reason, SockdexError } from "../../schemas/errors.js";
import { stringifyJson } from "../../schemas/json.js";
import { type MethodName, methods, type Params } from "../../schemas/methods/index.js";
import { explainFailure, UP_TO_FIRST_FAULT } from "../common/explain-issue.js";
import { RawJson } from "../common/json/raw-json.js";
import type { Limits } from "../settings/limits.js";
import { explainElasticsearchParam, explainElasticsearchShape } from "./elasticsearch-shape.js";

const DOCUMENT_PARAM_NAMES = ["document", "documents", "patch", "operations"] as const;

/** By name or by position, and not yet checked. A param that holds documents may be `RawJson`, which spares a copy. */
export type GivenParams = Record<string, unknown> | unknown[] | undefined;

/** Validated params, as a handler gets them. Documents are still the text that was sent. */
export type CheckedParams<Name extends MethodName> = {
  [Key in keyof Params<Name>]: Key extends (typeof DOCUMENT_PARAM_NAMES)[number] ? RawJson : Params<Name>[Key];
};

export interface DocumentParam {
  name: string;
  position: number;
  isList: boolean;
}

/** The param that holds documents, by method name, for each method that has one. */
export const DOCUMENT_PARAMS: ReadonlyMap<unknown, DocumentParam> = new Map(
  Object.entries(methods).flatMap(([method, { params }]) => {
    const name = DOCUMENT_PARAM_NAMES.find((each) => each in params);
    return name
      ? [
          [
            method,
            {
              name,
              position: Object.keys(params).indexOf(name),
              isList: name === "documents" || name === "operations",
            },
          ],
        ]
      : [];
  }),
);

const REASON_BY_PARAMETER = new Map<unknown, Reason>([
  ["schema", "INVALID_SCHEMA"],
  ["add_fields", "INVALID_SCHEMA"],
  ["synonyms", "INVALID_SCHEMA"],
  ["analyzers", "INVALID_SCHEMA"],
  ["change_fields", "INVALID_SCHEMA"],
  ["dynamic_objects", "INVALID_SCHEMA"],
  ["dynamic_templates", "INVALID_SCHEMA"],
  ["document", "INVALID_DOCUMENT"],
  ["patch", "INVALID_DOCUMENT"],
  ["query", "INVALID_QUERY"],
  ["filter", "INVALID_QUERY"],
  ["post_filter", "INVALID_QUERY"],
  ["aggs", "INVALID_AGGREGATION"],
]);

/** The memory that one operation of a bulk takes, apart from its document, until its result is sent. */
const BYTES_PER_OPERATION = 640;

/** What a protocol reserves for a list of documents, besides its text. One past the limit is refused unread. */
export function bytesForItems({ name }: DocumentParam, count: number, limits: Limits): number {
  return name === "operations" && count <= limits.max_bulk_operations ? count * BYTES_PER_OPERATION : 0;
}

function reasonFor(path: Path, isMissing: boolean, names: string[]): Reason {
  const [parameter] = path;
  if (!names.includes(String(parameter)) || (isMissing && path.length === 1)) return "INVALID_PARAMS";
  if ((parameter === "knn" || parameter === "facets") && path.length > 1) return "INVALID_QUERY";
  return REASON_BY_PARAMETER.get(parameter) ?? "INVALID_PARAMS";
}

function asRawJson(documents: unknown): RawJson {
  if (documents instanceof RawJson) return documents;
  return new RawJson(Buffer.from(stringifyJson(documents)), Array.isArray(documents) ? documents.length : 1);
}

/** Makes the validator of one method's params, given by name or by position. A null param counts as omitted. */
export function paramsChecker(method: string, shape: z.ZodRawShape): (params: GivenParams) => Record<string, unknown> {
  const names = Object.keys(shape);
  const documents = DOCUMENT_PARAMS.get(method);
  let schema: z.ZodType<Record<string, unknown>> | undefined;

  function byName(params: unknown[]): Record<string, unknown> {
    if (params.length > names.length) {
      const message = `${method} takes at most ${names.length} parameters (${names.join(", ")}), but got ${params.length}.`;
      throw new SockdexError("INVALID_PARAMS", message, [names.length]);
    }
    return Object.fromEntries(params.map((value, position) => [names[position], value]));
  }

  return (params = {}) => {
    const named: Record<string, unknown> = Array.isArray(params) ? byName(params) : params;
    for (const name of names) if (named[name] === null) delete named[name];
    schema ??= z.strictObject(shape);
    const given = documents && named[documents.name];
    // Documents are checked later, against their index's schema.
    if (documents && given instanceof RawJson) named[documents.name] = documents.isList ? [] : {};
    const checked = schema.safeParse(named, UP_TO_FIRST_FAULT);
    if (checked.success) return documents ? { ...checked.data, [documents.name]: asRawJson(given) } : checked.data;
    const { path, message, isMissing } = explainFailure(schema, named);
    const explanation =
      explainElasticsearchShape(named, path) ?? explainElasticsearchParam(named, path, names) ?? message;
    throw new SockdexError(reasonFor(path, isMissing, names), `In ${method}, ${explanation}`, path);
  };
}
