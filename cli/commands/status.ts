import type { Command } from "commander";
import type { Client } from "../../client/index.js";
import { formatBytes, formatCount } from "../../schemas/figures.js";
import { clientCommand } from "../define.js";
import type { JsonOption } from "../report.js";
import { formatDuration } from "../terminal/format.js";
import { print, printJson, warn } from "../terminal/output.js";
import { isTerminal, styleFor } from "../terminal/style.js";

export function register(program: Command): void {
  clientCommand(program, {
    usage: "status",
    summary: "Show how the daemon is doing",
    examples: ["sockdex status", "sockdex status --socket /run/sockdex/sockdex.sock --json"],
    action: status,
  });
}

async function status(client: Client, options: JsonOption): Promise<void> {
  const [{ version }, stats, { databases }, { tasks }] = await Promise.all([
    client.call("server.ping"),
    client.call("server.stats"),
    client.call("db.list"),
    client.call("task.list"),
  ]);
  if (options.json) return printJson({ version, socket: client.socket, ...stats });

  const show = (value: number, format: (value: number) => string): string =>
    isTerminal(process.stdout) ? format(value) : String(value);
  const rows = [
    ["version", version],
    ["socket", client.socket],
    ["uptime", show(stats.uptime_secs, formatDuration)],
    ["indexes", show(stats.databases, formatCount)],
    ["documents", show(stats.total_docs, formatCount)],
    [
      "disk",
      show(
        databases.reduce((sum, { size_bytes }) => sum + size_bytes, 0),
        formatBytes,
      ),
    ],
    ["memory", show(stats.memory.rss_bytes, formatBytes)],
    ["connections", show(stats.connections.open, formatCount)],
    ["tasks", show(tasks.filter(({ finished_at }) => !finished_at).length, (count) => `${count} under way`)],
  ];
  const { table } = await import("../terminal/table.js");
  await print(table([{ title: "", paint: styleFor(process.stdout).dim }, { title: "" }], rows, (row) => row));
  for (const { name, state, error } of databases) if (state !== "ready") warn(`${name} is ${state}: ${error}`);
}
