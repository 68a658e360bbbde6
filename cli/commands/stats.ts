import type { Command } from "commander";
import type { Client } from "../../client/index.js";
import type { Query } from "../../schemas/queries.js";
import { clientCommand, wholeNumber } from "../define.js";
import type { JsonOption } from "../report.js";
import { summarise } from "../summary.js";
import { print, printJson, say } from "../terminal/output.js";
import { isTerminal } from "../terminal/style.js";

export function register(program: Command): void {
  clientCommand(program, {
    usage: "stats <index> <field>",
    summary: "Summarise a field, with a histogram",
    examples: [
      "sockdex stats books pages --by genre",
      "sockdex stats books year --query sea",
      "sockdex stats books author",
    ],
    action: stats,
  })
    .option("--by <field>", "also for each value of this field")
    .option("-q, --query <text>", "only the documents that match")
    .option("-n, --limit <number>", "the most groups to show", wholeNumber, 20);
}

interface StatsOptions extends JsonOption {
  by?: string;
  query?: string;
  limit: number;
}

async function stats(client: Client, db: string, field: string, options: StatsOptions): Promise<void> {
  const { by, limit: size } = options;
  const query: Query | undefined =
    options.query === undefined ? undefined : { type: "query_string", value: options.query };
  const summary = await summarise(client, db, field, { query, by, size });
  if (options.json) return printJson(summary.found);

  const { statsForPipe, statsForTerminal } = await import("../terminal/stats-output.js");
  if (isTerminal(process.stdout)) return print(statsForTerminal(summary, db, field, by));
  await print(statsForPipe(summary));
  const { groups, values } = summary.found.aggregations;
  if ((groups ?? values)?.sum_other_doc_count) say(`These are the ${size} commonest. --limit shows more.`);
}
