// The tools that --write adds. None of them removes more than one document, or any index.
import { z } from "zod";
import { Name } from "../../schemas/common.js";
import { FieldDefinition, SchemaDefinition } from "../../schemas/fields.js";
import type { JsonObject } from "../../schemas/json.js";
import { methods } from "../../schemas/methods/index.js";
import { Id, type Tool, tool } from "./tool.js";

const MAX_DOCUMENTS = 1000;

const db = Name.describe("The index.");
const Fields = z.looseObject({});
const { if_version } = methods["doc.update"].params;

export const WRITING_TOOLS: Record<string, Tool> = {
  create_index: tool({
    description: `${methods["db.create"].summary} The type text is for words, and str for exact values.`,
    effect: "adds",
    input: {
      db,
      id_field: SchemaDefinition.shape.id_field.describe(
        'The field with the ids, such as "id". Name it to get documents by them.',
      ),
      fields: z
        .array(FieldDefinition.pick({ name: true, type: true, tokenizer: true, fast: true }))
        .optional()
        .describe("Any others are detected."),
    },
    run: (client, { db: name, ...schema }) => client.call("db.create", { name, schema: { ...schema, dynamic: true } }),
  }),
  add_documents: tool({
    description:
      "Add documents, all or none. One whose id_field has the value of a stored document's replaces it. " +
      "An index with no id_field makes up the ids, and search shows them.",
    effect: "replaces",
    input: {
      db,
      documents: z
        .array(Fields)
        .min(1)
        .max(MAX_DOCUMENTS)
        .describe("Give an integer of more than 15 digits as a string."),
    },
    async run(client, { db, documents }) {
      const { count } = await client.call("doc.add_batch", { db, documents: documents as JsonObject[], refresh: true });
      return { added: count };
    },
  }),
  update_document: tool({
    description: `${methods["doc.update"].summary} The patch's fields replace the document's, and a null removes one.`,
    effect: "replaces",
    input: { db, id: Id, patch: Fields, if_version },
    async run(client, { patch, ...args }) {
      const { version } = await client.call("doc.update", { ...args, patch: patch as JsonObject, refresh: true });
      return { version };
    },
  }),
  delete_document: tool({
    description: "Delete the document with an id, and say whether there was one.",
    effect: "replaces",
    input: { db, id: Id },
    async run(client, { db, id }) {
      const [outcome] = (
        await client.call("doc.bulk", { db, operations: [{ op: "delete", id }], details: true, refresh: true })
      ).results;
      if (outcome && "error" in outcome) throw new Error(outcome.error.message);
      return { deleted: outcome?.result === "deleted" };
    },
  }),
};
