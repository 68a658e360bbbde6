// The parts of the daemon's OpenRPC document that the API view shows.
import type { Json, JsonObject } from "../../schemas/json.js";
import { callUntyped } from "../rpc.js";

interface JsonSchema {
  type?: string | string[];
  description?: string;
  $ref?: string;
  allOf?: JsonSchema[];
  anyOf?: JsonSchema[];
  oneOf?: JsonSchema[];
}

export interface Param {
  name: string;
  required: boolean;
  schema: JsonSchema;
}

export interface Method {
  name: string;
  summary: string;
  "x-access": string;
  params: Param[];
  examples: { params: { name: string; value: Json }[]; result: { value: Json } }[];
}

let loaded: Method[] | undefined;

/** The document is some megabytes, so it is asked for only by this view, and only once. */
export async function loadMethods(signal: AbortSignal): Promise<Method[]> {
  loaded ??= ((await callUntyped("rpc.discover", {}, signal)) as unknown as { methods: Method[] }).methods;
  return loaded;
}

export const onlyReads = (method: Method): boolean => method["x-access"] === "read";

/** An example that only reads is pointed at the chosen index. One that writes never is. */
export function exampleParams(method: Method, db: string | undefined): JsonObject {
  const params = Object.fromEntries((method.examples[0]?.params ?? []).map(({ name, value }) => [name, value]));
  return db !== undefined && "db" in params && onlyReads(method) ? { ...params, db } : params;
}

export function typeOf({ type, $ref, allOf, anyOf, oneOf }: JsonSchema): string {
  if (type) return [type].flat().join(" or ");
  if ($ref) return $ref.slice($ref.lastIndexOf("/") + 1);
  return [...new Set((allOf ?? anyOf ?? oneOf ?? []).map(typeOf))].join(" or ") || "any";
}
