import type { Command } from "commander";
import { examplesText } from "../define.js";

export function register(program: Command): void {
  program
    .command("mcp")
    .description("Serve the daemon to an assistant, by MCP on standard input and output")
    .option("--write", "also let it create indexes, and add, change and delete documents")
    .addHelpText("after", examplesText(["sockdex mcp", "sockdex mcp --write --socket /run/sockdex/sockdex.sock"]))
    .action(async (_options, command: Command) =>
      (await import("../mcp/server.js")).serveMcp(command.optsWithGlobals()),
    );
}
