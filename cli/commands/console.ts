import { createInterface } from "node:readline";
import { type Command, InvalidArgumentError } from "commander";
import type { Client } from "../../client/index.js";
import { clientCommand, wholeNumber } from "../define.js";
import type { JsonOption } from "../report.js";
import { print, printJson, say, warn } from "../terminal/output.js";

export function register(program: Command): void {
  clientCommand(program, {
    usage: "console",
    summary: "Open the console in a browser",
    examples: ["sockdex console", "sockdex console --port 7700 --no-open"],
    action: runConsole,
  })
    .option("--port <number>", "the port on 127.0.0.1 (default: any free one)", portNumber)
    .option("--no-open", "only print the link");
}

interface ConsoleOptions extends JsonOption {
  port?: number;
  open: boolean;
}

function portNumber(text: string): number {
  const port = wholeNumber(text);
  if (port > 65_535) throw new InvalidArgumentError("It must be at most 65535.");
  return port;
}

async function runConsole(client: Client, { port = 0, open, json }: ConsoleOptions): Promise<void> {
  const [{ ConsoleServer }, { openBrowser }] = await Promise.all([
    import("../console/server.js"),
    import("../console/open-browser.js"),
  ]);
  const server = await ConsoleServer.listen(port, client.socket);
  const show = (url: string): Promise<void> => (json ? printJson({ url }) : print([url]));

  const link = server.newLink();
  await show(link);
  say("The link works once. Press Enter for another, or Ctrl-C to stop.");
  if (open) openBrowser(link, (cause) => warn(`No browser opened (${cause}). Open the link yourself.`));
  // The server keeps the process running after this returns, and after the input ends.
  createInterface({ input: process.stdin }).on("line", () => show(server.newLink()));
}
