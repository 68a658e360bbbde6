// The changes that a schema can take without a reindex.

import { SockdexError } from "../../schemas/errors.js";
import type { Field, FieldChange, Schema } from "../../schemas/fields.js";
import type { Params } from "../../schemas/methods/index.js";
import { withChanges } from "../common/json/changes.js";
import { offerNames, quote } from "../common/messages.js";
import type { Limits } from "../settings/limits.js";
import { addAnalyzers } from "./analyzers.js";
import { FieldMap } from "./field-map.js";
import { checkOptions } from "./field-options.js";
import { addFields, withTemplates } from "./schema.js";

function changeFields(schema: Schema, changes: FieldChange[]): Schema {
  const fields = [...schema.fields];
  for (const [at, change] of changes.entries()) {
    const path = ["change_fields", at];
    const { byName } = FieldMap.of(schema);
    const position = byName.get(change.name)?.position;
    if (position === undefined) {
      const message = `The schema has no field ${quote(change.name)}.${offerNames(change.name, byName.keys())}`;
      throw new SockdexError("INVALID_SCHEMA", message, [...path, "name"]);
    }
    const changed = withChanges(fields[position] as Field, change);
    checkOptions(changed, schema, path);
    fields[position] = changed;
  }
  return { ...schema, fields };
}

export function updateSchema(old: Schema, update: Params<"schema.update">, limits: Limits): Schema {
  const { add_fields = [], change_fields = [], synonyms, dynamic, dynamic_objects, dynamic_templates, meta } = update;
  const extended = addFields(addAnalyzers(old, update.analyzers, ["analyzers"]), add_fields, limits, ["add_fields"]);
  const schema: Schema = {
    ...changeFields(extended, change_fields),
    ...(synonyms && { synonyms }),
    ...(dynamic !== undefined && { dynamic }),
    ...(dynamic_objects && { dynamic_objects }),
    ...(meta && { meta: withChanges(old.meta ?? {}, meta) }),
  };
  return withTemplates(schema, dynamic_templates, limits, ["dynamic_templates"]);
}
