import { type Command, InvalidArgumentError } from "commander";
import type { Client } from "../client/index.js";
import { EXIT } from "./failure.js";

interface ClientCommand {
  /** The name and the arguments, such as "drop <index>". */
  usage: string;
  summary: string;
  examples: string[];
  /** Takes a connected client, then the command's arguments, then its options. */
  action: (client: Client, ...rest: never[]) => Promise<void>;
}

export const NO_WAIT_FLAG = ["--no-wait", "print the task's id, and leave it running"] as const;
export const YES_FLAG = ["-y, --yes", "do not ask"] as const;

/** A closed pipe, as after `| head`, exits with 0. Any other write error, such as a full disk, is a failure. */
function exitOnOutputError(): void {
  process.stderr.on("error", () => {});
  process.stdout.on("error", ({ code, message }: NodeJS.ErrnoException) => {
    if (code !== "EPIPE") process.stderr.write(`error: Cannot write the output (${message}).\n`);
    process.exit(code === "EPIPE" ? 0 : EXIT.failed);
  });
}

/** Adds a command that talks to the daemon. The client loads only when the command runs. */
export function clientCommand(parent: Command, { usage, summary, examples, action }: ClientCommand): Command {
  return parent
    .command(usage)
    .description(summary)
    .option("--json", "print the result as JSON")
    .addHelpText("after", examplesText(examples))
    .action(async function (this: Command) {
      exitOnOutputError();
      const options = this.optsWithGlobals();
      const { connect } = await import("../client/index.js");
      const client = await connect({ socket: options.socket });
      await action(client, ...([...this.processedArgs, options] as never[])).finally(() => client.close());
    });
}

export function examplesText(examples: string[]): string {
  return `\nExamples:\n${examples.map((example) => `  $ ${example}`).join("\n")}`;
}

export function wholeNumber(text: string): number {
  if (/^\d{1,15}$/.test(text)) return Number(text);
  throw new InvalidArgumentError("It must be a whole number.");
}

/** Parses a comma-separated list. A repeated flag adds to it. */
export function nameList(text: string, earlier: string[] = []): string[] {
  const names = text.split(",").map((name) => name.trim());
  if (names.includes("")) throw new InvalidArgumentError("It must be one or more names, parted by commas.");
  return [...earlier, ...names];
}
