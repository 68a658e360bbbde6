import { z } from "zod";
import { Aggregations } from "../schemas/aggregations.js";
import { AnalyzerDefinition } from "../schemas/analyzers.js";
import { errorTable, type Reason } from "../schemas/errors.js";
import { methods } from "../schemas/methods/index.js";
import type { Method } from "../schemas/methods/method.js";
import { Query } from "../schemas/queries.js";
import { VERSION } from "../server/common/version.js";

export type JsonSchema = z.core.JSONSchema.BaseSchema;

/**
 * One of these inside another is described as a plain object. OpenRPC's tools loop forever on a recursive schema,
 * and an analyzer in each kind of query would make the document four times as long.
 */
const COMPONENTS: Record<string, z.ZodType> = { Query, Aggregations, Analyzer: AnalyzerDefinition };

function convert(schema: z.ZodType): JsonSchema {
  return z.toJSONSchema(schema, {
    target: "draft-7",
    io: "input",
    unrepresentable: "any",
    override({ zodSchema, jsonSchema }) {
      if (zodSchema._zod.def.type === "bigint") jsonSchema.type = "integer";
    },
  });
}

/** A self-contained JSON Schema: each $ref is inlined, except in a recursion or between two components. */
export function jsonSchemaOf(schema: z.core.$ZodType): JsonSchema {
  // Wrapped in an object, a recursive schema is a definition like any other, and not the root.
  const { properties, ...wrapper } = convert(z.object({ value: schema }));
  const definitions = (wrapper.definitions ?? {}) as Record<string, JsonSchema>;
  const inline = (node: unknown, within: string[]): unknown => {
    if (Array.isArray(node)) return node.map((item) => inline(item, within));
    if (typeof node !== "object" || node === null) return node;
    const { $ref, ...rest } = node as JsonSchema;
    const own = Object.fromEntries(Object.entries(rest).map(([key, value]) => [key, inline(value, within)]));
    if ($ref === undefined) return own;
    const name = $ref.split("/").at(-1) as string;
    const isNestedComponent = name in COMPONENTS && within.some((outer) => outer in COMPONENTS);
    if (!(name in COMPONENTS) && within.includes(name)) return { type: "object", description: `A nested ${name}.` };
    if (isNestedComponent) return { type: "object", description: `A nested ${name}: see components.schemas.${name}.` };
    return { ...(inline(definitions[name], [...within, name]) as object), ...own };
  };
  return inline(properties?.value, []) as JsonSchema;
}

export function isRequired(schema: z.core.$ZodType): boolean {
  return !z.safeParse(schema, undefined).success;
}

function describeMethod(name: string, { summary, access, params, result, errors, example }: Method): object {
  const reasons: Reason[] = ["INVALID_PARAMS", ...errors];
  const given = Object.keys(params).filter((key) => key in example.params);
  return {
    name,
    summary,
    "x-access": access,
    paramStructure: "either",
    params: Object.entries(params).map(([name, schema]) => ({
      name,
      required: isRequired(schema),
      schema: jsonSchemaOf(schema),
    })),
    result: { name: "result", schema: jsonSchemaOf(result) },
    errors: reasons.map((reason) => ({
      code: errorTable[reason].code,
      message: errorTable[reason].summary,
      data: { reason },
    })),
    examples: [
      {
        name,
        params: given.map((name) => ({ name, value: example.params[name] })),
        result: { name: "result", value: example.result },
      },
    ],
  };
}

export function openRpcDocument(): object {
  return {
    openrpc: "1.3.2",
    info: {
      title: "sockdex",
      version: VERSION,
      description: "JSON-RPC 2.0 over a Unix socket, one message a line.",
      license: { name: "MIT" },
    },
    methods: Object.entries(methods).map(([name, method]) => describeMethod(name, method)),
    components: {
      schemas: Object.fromEntries(Object.entries(COMPONENTS).map(([name, schema]) => [name, jsonSchemaOf(schema)])),
    },
  };
}
