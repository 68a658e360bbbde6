import { z } from "zod";
import { isObject, type JsonObject } from "./json.js";

export const NAME_PATTERN = /^[A-Za-z0-9][A-Za-z0-9_.-]{0,127}$/;

export const Name = z
  .string()
  .regex(
    NAME_PATTERN,
    "must be 1 to 128 letters, digits, dots, dashes or underscores, and start with a letter or digit",
  );

export const NameOrPattern = z
  .string()
  .regex(
    /^[A-Za-z0-9*][A-Za-z0-9_.*-]{0,127}$/,
    "must be 1 to 128 letters, digits, dots, dashes, underscores or stars, and start with a letter, digit or star",
  );

/** Indexes, by their names or aliases, or by patterns in which `*` is any run of characters. */
export const IndexSelector = z.union([NameOrPattern, z.array(NameOrPattern).min(1).max(10_000)]);
export type IndexSelector = z.infer<typeof IndexSelector>;

export const FieldName = z.string().min(1);

export const Count = z.int().min(0);

/** A number. An integer past 2^53 is a `bigint`. */
export const Numeric = z.union([z.number(), z.bigint()], "must be a number");

export const Scalar = z.union([z.string(), z.number(), z.bigint(), z.boolean()], "must be a string, number or boolean");
export type Scalar = z.infer<typeof Scalar>;

export const DocumentId = z.union([z.string(), z.int(), z.bigint()], "must be a string or an integer");

export const Version = z.int().min(1);

/** Checked against the index's own schema later, so zod neither walks nor copies it. */
export const Document = z.custom<JsonObject>(isObject, "must be a JSON object").meta({ type: "object" });

/** A point in a request. A longitude past 180 wraps around, since panned maps report such values. */
export const Point = z.strictObject({ lat: z.number().min(-90).max(90), lon: z.number() });
export type Point = z.infer<typeof Point>;

/** A point as Elasticsearch's functions and aggregations take it. */
export const PointInAnyForm = z.union(
  [Point, z.string(), z.array(z.number()).length(2)],
  'must be {lat, lon}, "lat,lon" or [lon, lat]',
);
export type PointInAnyForm = z.infer<typeof PointInAnyForm>;

export const Order = z.enum(["asc", "desc"]);
export type Order = z.infer<typeof Order>;

/** JSON of the caller's own, which is kept and given back. */
export const Meta = z.record(z.string(), z.unknown());
export type Meta = z.infer<typeof Meta>;

export const FormatPattern = z.string().min(1).max(256);

/** In either alphabet, with or without padding. */
export const BASE64_PATTERN = /^[\w+/-]{2,}={0,2}$/;
