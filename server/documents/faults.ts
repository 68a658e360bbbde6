// Error messages for the faults that native/src/documents finds in a document.
import { type Path, SockdexError } from "../../schemas/errors.js";
import type { Field, FieldType, Schema } from "../../schemas/fields.js";
import { stringifyJson } from "../../schemas/json.js";
import { addon, toNativeJson } from "../common/addon.js";
import { offerNames, quote, shorten } from "../common/messages.js";
import { type Limits, limitExceeded } from "../settings/limits.js";
import { ACCEPTS } from "./scalars.js";
import { MAX_NAME_LENGTH } from "./schema.js";

/** Mirrors the fault in native/src/documents/faults.rs. */
export interface Fault {
  problem: keyof typeof MESSAGES | "too_many_bytes" | "too_many_fields" | "not_embedded";
  document: number;
  path: Path;
  name: string;
  type?: FieldType;
  detected: boolean;
  /** The start of the value as it was written, a count, or for `not_embedded` the message. */
  got: string;
}

function typeMismatch({ name, type, detected, got }: Fault, accepts: string): string {
  const hint = detected ? " Its type was detected from an earlier document; db.reindex can give it another." : "";
  return `Field ${quote(name)} is ${type} and takes ${accepts}, but got ${shorten(got)}.${hint}`;
}

const dimOf = ({ name }: Fault, fields: Field[]): number | undefined =>
  fields.find((field) => field.name === name)?.dim;

function acceptedBy(fault: Fault, fields: Field[]): string {
  const { format, decimal, bits } = fields.find(({ name }) => name === fault.name) ?? {};
  if (format) return `a date in the format ${quote(format)}`;
  if (decimal) return `a number, written with a decimal ${decimal}`;
  if (bits && fault.type === "f64") return "a number that fits a 32-bit float";
  if (bits) return `a whole number from -2^${bits - 1} to 2^${bits - 1} - 1`;
  return fault.type === "vector" ? `an array of ${dimOf(fault, fields)} numbers` : ACCEPTS[fault.type as FieldType];
}

type MessageBuilder = (fault: Fault, fields: Field[]) => string;

const MESSAGES: Record<
  | "not_an_object"
  | "no_id"
  | "bad_id"
  | "other_id"
  | "outside_item"
  | "number_too_large"
  | "name_too_long"
  | "unknown_field"
  | "is_an_object"
  | "has_no_fields"
  | "wrong_type"
  | "would_round"
  | "vector_length"
  | "vector_item"
  | "zero_vector"
  | "several_vectors",
  MessageBuilder
> = {
  not_an_object: ({ got }) => `A document must be a JSON object, but this is ${shorten(got)}.`,
  no_id: ({ name, got }) => `The document needs an id in ${quote(name)}: an integer, or a string of 1 to ${got} bytes.`,
  bad_id: ({ got }) => `An id must be an integer, or a string of 1 to ${got} bytes.`,
  other_id: ({ name, got }) =>
    `A write may not change the id ${quote(name)} to ${quote(got)}. Add the new document and delete the old.`,
  outside_item: ({ name, got }) =>
    `Field ${quote(name)} is nested, so its values must be inside its objects, and not under the key ${quote(got)}.`,
  number_too_large: ({ name }) => `Field ${quote(name)} holds a number too large for a double.`,
  name_too_long: ({ name }) => `The name ${quote(name)} is longer than ${MAX_NAME_LENGTH} characters.`,
  unknown_field: ({ name }, fields) => {
    const known = fields.map((field) => field.name);
    return `The schema is strict, and has no field ${quote(name)}.${offerNames(name, known)}`;
  },
  is_an_object: ({ name, got }) =>
    `Field ${quote(name)} is an object, but got ${shorten(got)}. db.reindex can change the schema.`,
  has_no_fields: (fault) => typeMismatch(fault, "no fields inside it"),
  wrong_type: (fault, fields) => typeMismatch(fault, acceptedBy(fault, fields)),
  would_round: (fault) => typeMismatch(fault, "only integers that a double holds exactly"),
  vector_length: (fault, fields) =>
    `Field ${quote(fault.name)} is a vector of ${dimOf(fault, fields)} numbers, but got ${fault.got}.`,
  vector_item: ({ name, got }) =>
    `Field ${quote(name)} is a vector and takes only numbers that fit 32-bit floats, but got ${shorten(got)}.`,
  zero_vector: ({ name }) => `Field ${quote(name)} is compared by cosine, and a zero vector has no direction.`,
  several_vectors: ({ name }) => `Field ${quote(name)} takes one vector in a document, but got several.`,
};

/** `documentPath` leads from a call's params to the document. */
export function refusalFor(fault: Fault, { fields }: Schema, limits: Limits, documentPath: Path): SockdexError {
  const path = [...documentPath, ...fault.path];
  switch (fault.problem) {
    case "too_many_bytes":
      return limitExceeded(limits, "max_document_bytes", `The document has ${fault.got} bytes`, path);
    case "too_many_fields":
      return limitExceeded(
        limits,
        "max_fields",
        `With ${quote(fault.name)} the index would have too many fields`,
        path,
      );
    case "not_embedded":
      return new SockdexError("EMBEDDER_FAILED", fault.got, path);
    case "bad_id":
      return new SockdexError("INVALID_DOCUMENT", MESSAGES.bad_id(fault, fields), [...documentPath.slice(0, -1), "id"]);
    default:
      return new SockdexError("INVALID_DOCUMENT", MESSAGES[fault.problem](fault, fields), path);
  }
}

/** A sentence that says why `numbers` is not a valid vector for the field, or undefined if it is valid. */
export function vectorFault(field: Field, numbers: number[]): string | undefined {
  const { name, type, fast, dim, metric } = field;
  const json = addon.vectorFault(toNativeJson({ name, type, fast, dim, metric }), stringifyJson(numbers));
  if (json === null) return undefined;
  const fault: Fault = JSON.parse(json);
  return MESSAGES[fault.problem as keyof typeof MESSAGES](fault, [field]);
}
