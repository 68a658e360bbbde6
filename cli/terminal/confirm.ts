import { EXIT, Failure } from "../failure.js";
import { isTerminal } from "./style.js";

/** Has the user type the name of what is about to be deleted. */
export async function confirmDeletion(name: string, what: string): Promise<void> {
  if (!process.stdin.isTTY || !isTerminal(process.stderr)) {
    throw new Failure(`This would delete ${what}. There is no terminal to ask on, so pass --yes.`, EXIT.usage);
  }
  const { createInterface } = await import("node:readline/promises");
  const prompt = createInterface({ input: process.stdin, output: process.stderr });
  const closed = new Promise<string>((resolve) => prompt.once("close", () => resolve("")));
  const asked = prompt.question(`This deletes ${what} for good. Type ${name} to confirm: `).catch(() => "");
  const answer = await Promise.race([asked, closed]);
  prompt.close();
  if (answer.trim() !== name) throw new Failure("Nothing was deleted.");
}
