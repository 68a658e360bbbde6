import { SockdexError } from "../../schemas/errors.js";
import type { Schema, SchemaDefinition } from "../../schemas/fields.js";
import { logFailure } from "../common/clean-up.js";
import { quote } from "../common/messages.js";
import { resolveSchema } from "../documents/schema.js";
import type { TaskControl } from "../engines/engine.js";
import { DEFAULT_ENGINE } from "../engines/registry.js";
import { reindex } from "../reindex/reindex.js";
import type { IndexState } from "../search/points-in-time.js";
import type { Handlers } from "./handlers.js";
import { dbOf, indexFor, type Services } from "./services.js";

export async function deleteIndex(
  { catalog, aliases, tasks, cursors, points, data }: Services,
  name: string,
): Promise<void> {
  const cluster = catalog.clusterOf(name);
  await tasks.cancelAll(name);
  await catalog.delete(name);
  cursors.close(name);
  points.closeAll(name);
  await aliases
    .forget(name, cluster)
    .catch(logFailure(data.log, `take ${name} out of its aliases, which now ignore it`));
}

export function dbHandlers(services: Services): Handlers<"db"> {
  const { catalog, aliases, resolver, data, engines, embedders, tasks, points, limits } = services;
  const resolve = (definition: SchemaDefinition): Schema =>
    embedders.withModels(resolveSchema(definition, limits), ["schema", "fields"]);
  return {
    "db.list": async (_, { access }) => ({
      databases: (await catalog.list()).filter(({ name }) => access.allows(name)),
    }),

    async "db.create"({ name, schema = {}, if_not_exists = false, engine = DEFAULT_ENGINE }, { access }) {
      access.checkName(name, ["name"]);
      const resolved = resolve(schema);
      const create = (): Promise<void> => catalog.create(name, resolved, engine, if_not_exists);
      await aliases.claim(name, engine, "name", create).catch((error) => {
        // A program that makes its index at each start goes on working when that name becomes an alias.
        if (!if_not_exists || !aliases.find(name)) throw error;
      });
      return { success: true, name };
    },

    async "db.delete"({ name }, { access }) {
      access.checkName(name, ["name"]);
      if (!catalog.has(name)) {
        if (!aliases.find(name)) throw catalog.notFound(name, ["name"], access);
        const message = `${quote(name)} is an alias. alias.update removes it, and db.delete takes the name of an index.`;
        throw new SockdexError("DATABASE_NOT_FOUND", message, ["name"]);
      }
      await deleteIndex(services, name);
      return { success: true };
    },

    async "db.select"({ name }, caller) {
      const infos = await Promise.all(resolver.all(name, caller.access, "name").map((index) => index.info()));
      const doc_count = infos.reduce((sum, info) => sum + info.doc_count, 0);
      caller.session.selected = name;
      return { success: true, name, doc_count };
    },

    "db.close": async ({ name }, { access }) => ({
      success: true,
      was_open: await resolver.one(name, access, "name").read((store) => store.closeWriter()),
    }),

    "db.info": (params, caller) => indexFor(services, params, caller).info(),

    "db.describe"(params, caller) {
      const described = ({ name, schema }: IndexState): { name: string; schema: Schema } => ({ name, schema });
      if (params.pit !== undefined)
        return { indexes: points.use(params.pit, caller.access).indexes.map(described), aliases: [] };
      const db = dbOf(params, caller);
      return {
        indexes: resolver.all(db, caller.access).map(described),
        aliases: resolver.aliasesIn(db).filter(({ dbs }) => dbs.every(caller.access.allows)),
      };
    },

    async "db.reindex"(params, caller) {
      const index = indexFor(services, params, caller);
      const destination = { schema: params.schema && resolve(params.schema), engine: params.engine };
      await engines.get(destination.engine ?? index.engine).check?.(destination.schema ?? index.schema);
      const run = async (control: TaskControl): Promise<void> => {
        const { engine } = index;
        await reindex(index, destination, services, control);
        if (index.engine === engine) return;
        await aliases.follow(index.name).catch(logFailure(data.log, `move the aliases of ${index.name} to its engine`));
      };
      return { task_id: await tasks.start("reindex", index.name, run) };
    },
  };
}
