import { z } from "zod";
import type { Client } from "../../client/index.js";

export interface Tool<Input extends z.ZodObject = z.ZodObject> {
  description: string;
  input: Input;
  effect: "reads" | "adds" | "replaces";
  run(client: Client, args: z.infer<Input>): Promise<unknown>;
}

export function tool<Shape extends z.ZodRawShape>(
  definition: Omit<Tool<z.ZodObject<Shape, z.core.$strict>>, "input"> & { input: Shape },
): Tool {
  return { ...definition, input: z.strictObject(definition.input) };
}

/** The SDK parses JSON into doubles, which would turn a longer integer into another. */
export const Id = z
  .union([z.string(), z.int()])
  .describe("The document's id. Give one of more than 15 digits as a string.");
