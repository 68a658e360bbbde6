import type { Schema, SchemaDefinition } from "../../schemas/fields.js";
import { resolveSchema } from "../documents/schema.js";
import { DEFAULT_ENGINE } from "../engines/registry.js";
import { reindex } from "../reindex/reindex.js";
import type { Handlers } from "./handlers.js";
import { indexFor, type Services } from "./services.js";

export function dbHandlers(services: Services): Handlers<"db"> {
  const { catalog, engines, embedders, tasks, cursors, limits } = services;
  const resolve = (definition: SchemaDefinition): Schema =>
    embedders.withModels(resolveSchema(definition, limits), ["schema", "fields"]);
  return {
    "db.list": async () => ({ databases: await catalog.list() }),

    async "db.create"({ name, schema = {}, if_not_exists = false, engine = DEFAULT_ENGINE }) {
      await catalog.create(name, resolve(schema), engine, if_not_exists);
      return { success: true, name };
    },

    async "db.delete"({ name }) {
      await tasks.cancelAll(name);
      await catalog.delete(name);
      cursors.close(name);
      return { success: true };
    },

    async "db.select"({ name }, caller) {
      const { doc_count } = await catalog.get(name, "name").info();
      caller.session.selected = name;
      return { success: true, name, doc_count };
    },

    "db.close": async ({ name }) => ({
      success: true,
      was_open: await catalog.get(name, "name").read((store) => store.closeWriter()),
    }),

    "db.info": (params, caller) => indexFor(services, params, caller).info(),

    async "db.reindex"(params, caller) {
      const index = indexFor(services, params, caller);
      const destination = { schema: params.schema && resolve(params.schema), engine: params.engine };
      engines.get(destination.engine ?? index.engine).check?.(destination.schema ?? index.schema);
      return {
        task_id: await tasks.start("reindex", index.name, (control) => reindex(index, destination, services, control)),
      };
    },
  };
}
