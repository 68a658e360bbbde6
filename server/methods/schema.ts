import type { Params } from "../../schemas/methods/index.js";
import { addAnalyzers, unknownAnalyzer } from "../documents/analyzers.js";
import { addFields } from "../documents/schema.js";
import { type Analyzer, analyzerNamed } from "../engines/analysis/plan.js";
import { analyzeLong } from "../engines/analyzer.js";
import { holdsStrings } from "../search/queries/patterns.js";
import type { Scope } from "../search/scope.js";
import type { Handlers } from "./handlers.js";
import { indexFor, type Services, scopeOf } from "./services.js";

function chosenAnalyzer(scope: Scope, { field: name, tokenizer }: Params<"schema.analyze">): Analyzer {
  if (name === undefined) {
    const analyzer = analyzerNamed(tokenizer ?? "default", scope.schema.analyzers);
    if (analyzer) return analyzer;
    throw scope.refusal(`The tokenizer is ${unknownAnalyzer(tokenizer as string, scope.schema)}`, ["tokenizer"]);
  }
  if (tokenizer !== undefined) throw scope.refusal('Give "field" or "tokenizer", but not both.', ["tokenizer"]);
  const field = scope.fieldAtAnyLevel(name, ["field"]);
  if (!holdsStrings(field)) throw scope.fieldError(field, ", which has no words", ["field"]);
  return field.entry.slots.main.analyzer ?? "raw";
}

export function schemaHandlers(services: Services): Handlers<"schema"> {
  return {
    "schema.get": (params, caller) => indexFor(services, params, caller).schema,

    "schema.update"(params, caller) {
      const index = indexFor(services, params, caller);
      return index.withWriteLock(async () => {
        const { add_fields = [], synonyms = index.schema.synonyms } = params;
        const withAnalyzers = addAnalyzers(index.schema, params.analyzers, ["analyzers"]);
        const extended = addFields(withAnalyzers, add_fields, services.limits, ["add_fields"]);
        const schema = services.embedders.withModels(extended, ["add_fields"], index.schema.fields.length);
        await index.extend({ ...schema, synonyms });
        return index.schema;
      });
    },

    async "schema.analyze"(params, caller) {
      const scope = scopeOf(services, indexFor(services, params, caller));
      scope.checkLength(params.text, ["text"]);
      const analyzer = chosenAnalyzer(scope, params);
      const tokens = await caller.workspace.run("The text", {}, (memory) => analyzeLong(analyzer, params.text, memory));
      return { tokens: tokens.map(({ text, start, end }) => ({ text, start, end })) };
    },
  };
}
