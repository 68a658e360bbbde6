import type { Command } from "commander";
import type { Alias, AliasAction, Client } from "../../client/index.js";
import { clientCommand } from "../define.js";
import { EXIT, Failure, quote } from "../failure.js";
import { type JsonOption, report } from "../report.js";
import { print, printJson, say } from "../terminal/output.js";
import { styleFor } from "../terminal/style.js";

interface LinkOptions extends JsonOption {
  write?: string;
}

const WRITE_FLAG = ["--write <index>", "the one of these indexes that takes the alias's writes"] as const;

export function register(program: Command): void {
  const setExample = "sockdex alias set library books-2";
  const addExample = "sockdex alias add logs logs-june --write logs-june";
  const removeExample = "sockdex alias remove logs logs-may";
  const alias = clientCommand(program, {
    usage: "alias",
    summary: "List, move or remove other names for indexes",
    examples: ["sockdex alias", setExample, addExample, removeExample],
    action: listAliases,
  });
  clientCommand(alias, {
    usage: "list",
    summary: "List the aliases",
    examples: ["sockdex alias list"],
    action: listAliases,
  });
  clientCommand(alias, {
    usage: "set <alias> <index...>",
    summary: "Point an alias at these indexes alone, in one step",
    examples: [setExample],
    action: setAlias,
  }).option(...WRITE_FLAG);
  clientCommand(alias, {
    usage: "add <alias> <index...>",
    summary: "Add indexes to an alias",
    examples: [addExample],
    action: addToAlias,
  }).option(...WRITE_FLAG);
  clientCommand(alias, {
    usage: "remove <alias> [index...]",
    summary: "Take indexes out of an alias, or remove it. The indexes stay",
    examples: [removeExample, "sockdex alias remove library"],
    action: removeFromAlias,
  });
}

async function findAlias(client: Client, name: string): Promise<Alias | undefined> {
  return (await client.listAliases()).find(({ alias }) => alias === name);
}

/** Adding an index again replaces its link, so the filter and the meta that it had are given again. */
function relinked({ alias, filters = {}, meta = {} }: Alias, db: string, is_write_index?: true): AliasAction {
  const own = <Value>(byDb: Record<string, Value>): Value | undefined =>
    Object.hasOwn(byDb, db) ? byDb[db] : undefined;
  return { add: { alias, db, is_write_index, filter: own(filters), meta: own(meta) } };
}

function additions(current: Alias, dbs: string[], write: string | undefined): AliasAction[] {
  if (write !== undefined && !dbs.includes(write)) {
    throw new Failure(`--write must be one of the indexes given, but is ${quote(write)}.`, EXIT.usage);
  }
  const added = dbs.filter((db) => !current.dbs.includes(db)).map((db) => relinked(current, db));
  if (write === undefined) return added;
  const unmarked = current.write_db === undefined ? [] : [relinked(current, current.write_db)];
  return [...added, ...unmarked, relinked(current, write, true)];
}

const removals = (alias: string, dbs: string[]): AliasAction[] => dbs.map((db) => ({ remove: { alias, db } }));

async function update(client: Client, name: string, actions: AliasAction[], options: JsonOption): Promise<void> {
  const result = await client.call("alias.update", { actions });
  const dbs = (await findAlias(client, name))?.dbs;
  await report(result, dbs ? `The alias ${name} names ${dbs.join(", ")}.` : `Removed the alias ${name}.`, options);
}

async function setAlias(client: Client, alias: string, dbs: string[], options: LinkOptions): Promise<void> {
  const current = (await findAlias(client, alias)) ?? { alias, dbs: [] };
  const others = current.dbs.filter((db) => !dbs.includes(db));
  await update(client, alias, [...additions(current, dbs, options.write), ...removals(alias, others)], options);
}

async function addToAlias(client: Client, alias: string, dbs: string[], options: LinkOptions): Promise<void> {
  const current = (await findAlias(client, alias)) ?? { alias, dbs: [] };
  await update(client, alias, additions(current, dbs, options.write), options);
}

async function removeFromAlias(client: Client, alias: string, given: string[], options: JsonOption): Promise<void> {
  const dbs = given.length > 0 ? given : (await findAlias(client, alias))?.dbs;
  if (!dbs) throw new Failure(`There is no alias ${quote(alias)}.`);
  await update(client, alias, removals(alias, dbs), options);
}

async function listAliases(client: Client, options: JsonOption): Promise<void> {
  const result = await client.call("alias.list");
  if (options.json) return printJson(result);
  if (result.aliases.length === 0) return say("There are no aliases. Make one with `sockdex alias set ALIAS INDEX`.");

  const { table } = await import("../terminal/table.js");
  const { cyan, dim } = styleFor(process.stdout);
  const columns = [{ title: "ALIAS", paint: cyan }, { title: "INDEX" }, { title: "NOTES", paint: dim }];
  const rows = result.aliases.flatMap(({ alias, dbs, write_db, read_only_dbs = [], filters = {} }) =>
    dbs.map((db) => {
      const notes = [
        db === write_db && "write",
        read_only_dbs.includes(db) && "read-only",
        Object.hasOwn(filters, db) && "filtered",
      ];
      return [alias, db, notes.filter(Boolean).join()];
    }),
  );
  await print(table(columns, rows, (row) => row));
}
