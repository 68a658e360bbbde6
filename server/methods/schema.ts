import type { Schema } from "../../schemas/fields.js";
import type { Params } from "../../schemas/methods/index.js";
import { updateSchema } from "../documents/schema-update.js";
import type { Analyzer } from "../engines/analysis/plan.js";
import { analyzeLong } from "../engines/analyzer.js";
import { holdsStrings } from "../search/queries/patterns.js";
import { chosenAnalyzer, Scope } from "../search/scope.js";
import type { Handlers } from "./handlers.js";
import { indexFor, type Services, scopeOf } from "./services.js";

const NO_SCHEMA: Schema = { fields: [], dynamic: false, synonyms: [] };

function analyzerFor(scope: Scope, { field: name, tokenizer }: Params<"schema.analyze">): Analyzer {
  if (name === undefined) return chosenAnalyzer(scope, tokenizer ?? "default", ["tokenizer"]);
  if (tokenizer !== undefined) throw scope.refusal('Give "field" or "tokenizer", but not both.', ["tokenizer"]);
  const field = scope.fieldAtAnyLevel(name, ["field"]);
  if (!holdsStrings(field)) throw scope.fieldError(field, ", which has no words", ["field"]);
  return field.entry.slots.main.analyzer ?? field.entry.normalizing ?? "raw";
}

export function schemaHandlers(services: Services): Handlers<"schema"> {
  return {
    "schema.get": (params, caller) => indexFor(services, params, caller).schema,

    "schema.update"(params, caller) {
      const index = indexFor(services, params, caller);
      return index.withWriteLock(async () => {
        const updated = updateSchema(index.schema, params, services.limits);
        await index.extend(services.embedders.withModels(updated, ["add_fields"], index.schema.fields.length));
        return index.schema;
      });
    },

    async "schema.analyze"(params, caller) {
      const needsIndex = typeof params.tokenizer !== "object" || params.db !== undefined;
      const scope = needsIndex
        ? scopeOf(services, indexFor(services, params, caller))
        : new Scope("", NO_SCHEMA, services.limits);
      scope.checkLength(params.text, ["text"]);
      const analyzer = analyzerFor(scope, params);
      const tokens = await caller.workspace.run("The text", {}, (memory) => analyzeLong(analyzer, params.text, memory));
      return { tokens: tokens.map(({ text, start, end, position }) => ({ text, start, end, position })) };
    },
  };
}
