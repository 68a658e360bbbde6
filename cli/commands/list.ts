import type { Command } from "commander";
import type { Client } from "../../client/index.js";
import { formatBytes, formatCount } from "../../schemas/figures.js";
import { clientCommand } from "../define.js";
import type { JsonOption } from "../report.js";
import { print, printJson, say } from "../terminal/output.js";
import { styleFor } from "../terminal/style.js";

export function register(program: Command): void {
  clientCommand(program, {
    usage: "list",
    summary: "List the indexes",
    examples: ["sockdex list", "sockdex list | cut -f1"],
    action: list,
  });
}

async function list(client: Client, options: JsonOption): Promise<void> {
  const result = await client.call("db.list");
  if (options.json) return printJson(result);
  if (result.databases.length === 0) return say("There are no indexes yet. Make one with `sockdex import INDEX FILE`.");

  const { table } = await import("../terminal/table.js");
  const columns = [
    { title: "NAME", paint: styleFor(process.stdout).cyan },
    { title: "DOCUMENTS", right: true },
    { title: "SIZE", right: true },
    { title: "ENGINE" },
    { title: "STATE" },
  ];
  await print(
    table(columns, result.databases, ({ name, doc_count, size_bytes, engine, state }, forTerminal) => [
      name,
      forTerminal ? formatCount(doc_count) : String(doc_count),
      forTerminal ? formatBytes(size_bytes) : String(size_bytes),
      engine,
      state,
    ]),
  );
}
