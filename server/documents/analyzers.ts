// Checks a schema's custom analyzers, and the fields that name them.
import { isDeepStrictEqual } from "node:util";
import type { Analyzers } from "../../schemas/analyzers.js";
import { type Path, SockdexError } from "../../schemas/errors.js";
import { type Schema, Tokenizer } from "../../schemas/fields.js";
import { offerNames, quote } from "../common/messages.js";
import { isBuiltIn, planAnalyzer } from "../engines/analysis/plan.js";

const MAX_ANALYZERS = 100;

/** Finishes a sentence about a name that is neither a tokenizer's nor an analyzer's. */
export function unknownAnalyzer(name: string, { analyzers = {} }: Schema): string {
  const hint = offerNames(name, [...Object.keys(analyzers), ...Tokenizer.options]);
  return `${quote(name)}, which is neither a tokenizer nor one of the schema's analyzers.${hint}`;
}

/** One of the same name is replaced, unless documents are indexed by it. */
export function addAnalyzers(schema: Schema, added: Analyzers | undefined, path: Path): Schema {
  if (!added || Object.keys(added).length === 0) return schema;
  const analyzers = { ...schema.analyzers, ...added };
  if (Object.keys(analyzers).length > MAX_ANALYZERS) {
    throw new SockdexError("INVALID_SCHEMA", `A schema may have ${MAX_ANALYZERS} analyzers.`, path);
  }
  for (const [name, definition] of Object.entries(added)) {
    const refuse = (problem: string): SockdexError =>
      new SockdexError("INVALID_SCHEMA", `Analyzer ${quote(name)} ${problem}.`, [...path, name]);
    if (isBuiltIn(name)) throw refuse("has the name of a built-in tokenizer; choose another");
    const indexed = schema.fields.find(({ tokenizer, normalizer }) => tokenizer === name || normalizer === name);
    if (indexed && !isDeepStrictEqual(definition, schema.analyzers?.[name])) {
      throw refuse(`has indexed the field ${quote(indexed.name)}, so only db.reindex can change it`);
    }
    try {
      planAnalyzer(definition, [...path, name]);
    } catch (error) {
      if (!(error instanceof SockdexError)) throw error;
      throw new SockdexError(error.reason, `Analyzer ${quote(name)} cannot be used. ${error.message}`, error.path);
    }
  }
  return { ...schema, analyzers };
}
