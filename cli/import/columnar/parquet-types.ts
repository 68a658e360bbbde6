import type { SchemaElement, SchemaTree } from "hyparquet";
import type { FieldType } from "../../../schemas/fields.js";
import { formatClock } from "../clock.js";
import type { Durations } from "./parquet-durations.js";
import type { Types } from "./records.js";
import * as values from "./values.js";

/** Where a column lies, and what is known beside its own schema. */
export interface Context {
  /** Its dotted name in documents, and in the file. */
  path: string;
  storedPath: string;
  types: Types;
  durations: Durations;
}

const TICKS_PER_SECOND = { MILLIS: 1000n, MICROS: 1_000_000n, NANOS: 1_000_000_000n };

/** The annotation, from the logical type or else from the converted type that older writers give. */
const annotationOf = (element: SchemaElement): string | undefined =>
  element.logical_type?.type ?? element.converted_type;

/** The annotations that hyparquet would round, refuse or nest wrongly. */
const DECODED_HERE = /^(DECIMAL|DATE|TIME.*|INTERVAL|JSON|BSON|UUID|LIST|MAP.*)$/;

/** A schema under which hyparquet hands over the stored values of those annotations. */
export function withoutAnnotations({ element, children }: SchemaTree, inVariant: boolean = false): SchemaElement[] {
  const keep = inVariant || !DECODED_HERE.test(annotationOf(element) ?? "");
  const own = keep ? element : { ...element, logical_type: undefined, converted_type: undefined };
  return [
    own,
    ...children.flatMap((child) => withoutAnnotations(child, inVariant || annotationOf(element) === "VARIANT")),
  ];
}

/** An integer, or its bytes in big-endian two's complement. */
function toBigInt(value: number | bigint | Uint8Array): bigint {
  if (typeof value !== "object") return BigInt(value);
  return BigInt.asIntN(value.length * 8, BigInt(`0x0${values.toBuffer(value).toString("hex")}`));
}

function decodeInterval(bytes: Uint8Array): string {
  const buffer = values.toBuffer(bytes);
  return values.interval(buffer.readUInt32LE(0), buffer.readUInt32LE(4), buffer.readUInt32LE(8) / 1e3);
}

function timeDecoder({ logical_type: logical, converted_type: converted }: SchemaElement): values.Decode {
  const own = logical && "unit" in logical ? logical : undefined;
  const perSecond = TICKS_PER_SECOND[own?.unit ?? (converted?.endsWith("MILLIS") ? "MILLIS" : "MICROS")];
  if (!(own?.type ?? converted)?.startsWith("TIMESTAMP")) return (ticks) => formatClock(BigInt(ticks), perSecond);
  return (ticks: bigint) => values.timestamp(ticks, perSecond, own?.isAdjustedToUTC ?? true);
}

function leafDecoder(element: SchemaElement, { path, storedPath, types, durations }: Context): values.Decode {
  const declared = (type: FieldType, decode: values.Decode): values.Decode => {
    types.set(path, type);
    return decode;
  };
  const annotation = annotationOf(element);
  if (annotation?.startsWith("TIME")) return timeDecoder(element);
  switch (annotation) {
    case "STRING":
    case "UTF8":
      return declared("text", (text: string) => text);
    case "ENUM":
      return declared("text", (bytes: Uint8Array) => values.toBuffer(bytes).toString());
    case "UUID":
      return declared("text", values.uuid);
    case "JSON":
      return (bytes: Uint8Array) => values.json(values.toBuffer(bytes).toString());
    case "DECIMAL": {
      const scale = element.logical_type?.type === "DECIMAL" ? element.logical_type.scale : (element.scale ?? 0);
      return (unscaled) => values.decimal(toBigInt(unscaled), scale);
    }
    case "DATE":
      return (days: number) => values.date(days * values.DAY_MILLISECONDS);
    case "INTERVAL":
      return decodeInterval;
    case "FLOAT16":
      return values.float16;
    case "GEOMETRY":
    case "GEOGRAPHY":
      return values.untyped;
  }
  const perSecond = durations.get(storedPath);
  if (perSecond && element.type === "INT64") return (ticks: bigint) => formatClock(ticks, perSecond);
  if (element.type === "FLOAT") return values.float32;
  return element.type?.endsWith("BYTE_ARRAY") ? declared("bytes", values.base64) : values.untyped;
}

/** Follows the rules of the Parquet specification for older lists, whose repeated group is itself the item. */
function listDecoder(list: SchemaTree, repeated: SchemaTree, context: Context): values.Decode {
  const { name } = repeated.element;
  const [item, second] = repeated.children;
  const isItem =
    !item ||
    second ||
    item.element.repetition_type === "REPEATED" ||
    name === "array" ||
    name === `${list.element.name}_tuple`;
  if (isItem) {
    const decode = parquetDecoder(repeated, context);
    return (group) => decode(group[name]);
  }
  const decodeItem = parquetDecoder(item, context);
  const decode = values.listOf((entry) => values.decodeNullable(decodeItem, entry[item.element.name]));
  return (group) => decode(group[name]);
}

function mapDecoder({ element, children }: SchemaTree, context: Context): values.Decode {
  const [key, value] = children as [SchemaTree, SchemaTree];
  // The keys are data, so no type can be declared by name.
  const inner: Context = { ...context, types: new Map() };
  const decode = values.mapOf(parquetDecoder(key, { ...inner, durations: new Map() }), parquetDecoder(value, inner));
  const toPair = (entry: Record<string, unknown>): unknown[] => [entry[key.element.name], entry[value.element.name]];
  return (group) => decode(group[element.name].map(toPair));
}

function nodeDecoder(node: SchemaTree, context: Context): values.Decode {
  const [first] = node.children;
  if (!first) return leafDecoder(node.element, context);
  const annotation = annotationOf(node.element);
  const wrapsRepeated = node.children.length === 1 && first.element.repetition_type === "REPEATED";
  if (annotation === "VARIANT") return values.untyped;
  if (wrapsRepeated && annotation?.startsWith("MAP") && first.children.length === 2) return mapDecoder(first, context);
  if (wrapsRepeated && annotation !== undefined) return listDecoder(node, first, context);
  return values.structOf(
    node.children.map((child) => {
      const { name } = child.element;
      const inner = { ...context, path: `${context.path}.${name}`, storedPath: `${context.storedPath}.${name}` };
      return [name, parquetDecoder(child, inner)];
    }),
  );
}

/** How to decode a column that is read `withoutAnnotations`. It adds to `types` what the values will not show. */
export function parquetDecoder(node: SchemaTree, context: Context): values.Decode {
  const decode = nodeDecoder(node, context);
  return node.element.repetition_type === "REPEATED" ? values.listOf(decode) : decode;
}
