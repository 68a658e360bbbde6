import { addFields } from "../documents/schema.js";
import { analyzeLong } from "../engines/analyzer.js";
import { holdsStrings } from "../search/queries/patterns.js";
import type { Handlers } from "./handlers.js";
import { indexFor, type Services, scopeOf } from "./services.js";

export function schemaHandlers(services: Services): Handlers<"schema"> {
  return {
    "schema.get": (params, caller) => indexFor(services, params, caller).schema,

    "schema.update"(params, caller) {
      const index = indexFor(services, params, caller);
      return index.withWriteLock(async () => {
        const { add_fields = [], synonyms = index.schema.synonyms } = params;
        const extended = addFields(index.schema, add_fields, services.limits, ["add_fields"]);
        const schema = services.embedders.withModels(extended, ["add_fields"], index.schema.fields.length);
        await index.extend({ ...schema, synonyms });
        return index.schema;
      });
    },

    async "schema.analyze"(params, caller) {
      const scope = scopeOf(services, indexFor(services, params, caller));
      scope.checkLength(params.text, ["text"]);
      const field = params.field === undefined ? undefined : scope.field(params.field, ["field"]);
      if (field && !holdsStrings(field)) throw scope.fieldError(field, ", which has no words", ["field"]);
      const tokenizer = field ? (field.entry.tokenizer ?? "raw") : "default";
      const tokens = await caller.workspace.run("The text", {}, (memory) =>
        analyzeLong(tokenizer, params.text, memory),
      );
      return { tokens: tokens.map(({ text, start, end }) => ({ text, start, end })) };
    },
  };
}
