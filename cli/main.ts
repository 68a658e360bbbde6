#!/usr/bin/env node
import { Command, Help } from "commander";
import { VERSION } from "../server/common/version.js";
import { withServeFlags } from "./commands/serve.js";
import { examplesText } from "./define.js";
import { EXIT } from "./failure.js";

interface CommandEntry {
  name: string;
  /** Its heading in the help. */
  group: string;
  load(): Promise<{ register(program: Command): void }>;
}

/**
 * In the order of the help. The help loads all of these files, so they import what is slow to load only when they
 * run: the daemon, the client, the importer, and terminal layout, which needs string-width.
 */
const COMMANDS: CommandEntry[] = [
  { name: "import", group: "Documents:", load: () => import("./commands/import.js") },
  { name: "search", group: "Documents:", load: () => import("./commands/search.js") },
  { name: "get", group: "Documents:", load: () => import("./commands/get.js") },
  { name: "stats", group: "Documents:", load: () => import("./commands/stats.js") },
  { name: "export", group: "Documents:", load: () => import("./commands/export.js") },
  { name: "delete", group: "Documents:", load: () => import("./commands/delete.js") },
  { name: "list", group: "Indexes:", load: () => import("./commands/list.js") },
  { name: "create", group: "Indexes:", load: () => import("./commands/create.js") },
  { name: "schema", group: "Indexes:", load: () => import("./commands/schema.js") },
  { name: "types", group: "Indexes:", load: () => import("./commands/types.js") },
  { name: "alias", group: "Indexes:", load: () => import("./commands/alias.js") },
  { name: "reindex", group: "Indexes:", load: () => import("./commands/reindex.js") },
  { name: "drop", group: "Indexes:", load: () => import("./commands/drop.js") },
  { name: "snapshot", group: "Indexes:", load: () => import("./commands/snapshot.js") },
  { name: "serve", group: "The daemon:", load: () => import("./commands/serve.js") },
  { name: "status", group: "The daemon:", load: () => import("./commands/status.js") },
  { name: "console", group: "The daemon:", load: () => import("./commands/console.js") },
  { name: "tasks", group: "The daemon:", load: () => import("./commands/tasks.js") },
  { name: "key", group: "The daemon:", load: () => import("./commands/key.js") },
  { name: "mcp", group: "The daemon:", load: () => import("./commands/mcp.js") },
  { name: "call", group: "The daemon:", load: () => import("./commands/call.js") },
];

const SOCKET = ["-s, --socket <path>", "the daemon's socket (default: SOCKDEX_SOCKET, or the user's own)"] as const;

function newCommand(name: string): Command {
  return new Command(name).exitOverride(({ exitCode }) => process.exit(exitCode === 0 ? 0 : EXIT.usage));
}

function rootCommand(): Command {
  return newCommand("sockdex")
    .version(VERSION, "-V, --version", "print the version")
    .option(...SOCKET);
}

/** `sockdex -d DIR` means `sockdex serve -d DIR`, but only with no other word, which may be a misspelt command. */
function impliesServe(args: string[]): boolean {
  const { operands, unknown } = withServeFlags(newCommand("serve").option(...SOCKET)).parseOptions(args);
  return args.length > 0 && operands.length === 0 && unknown.length === 0;
}

/** The command that the arguments name, or else all, which the help and "Did you mean" need. */
function commandsNeededBy(args: string[]): CommandEntry[] {
  // With --version, this prints it and exits, before any command is loaded.
  const { operands } = rootCommand().parseOptions(args);
  const named = COMMANDS.find(({ name }) => name === operands[0]);
  return named ? [named] : COMMANDS;
}

async function registerCommands(program: Command, entries: CommandEntry[]): Promise<void> {
  const loaded = await Promise.all(entries.map(async ({ group, load }) => ({ group, module: await load() })));
  for (const { group, module } of loaded) {
    program.commandsGroup(group);
    module.register(program);
  }
}

const program = rootCommand()
  .description("A search daemon on a Unix socket.")
  .usage("<command> [options]\n       sockdex [--dir <folder>] [--config <file>] [--socket-mode <octal>]")
  .showHelpAfterError("Add --help to see the flags, with examples.")
  .helpOption("-h, --help", "show this help")
  .configureHelp({
    showGlobalOptions: true,
    subcommandTerm: (command) => new Help().subcommandTerm(command).replace(" [options]", ""),
  })
  .addHelpText(
    "after",
    examplesText(["sockdex serve", "sockdex import books examples/books.csv", "sockdex search books whale"]),
  );

const given = process.argv.slice(2);
const args = impliesServe(given) ? ["serve", ...given] : given;
await registerCommands(program, commandsNeededBy(args));
program.helpCommand("help [command]", "Show a command's flags and examples");

if (args.length === 0) program.help();
await program.parseAsync(args, { from: "user" }).catch(async (error) => {
  process.exitCode = (await import("./explain.js")).explain(error);
});
