import { printJson, sayDone } from "./terminal/output.js";

export interface JsonOption {
  json?: boolean;
}

/** Reports a change: the result as JSON under --json, and otherwise a sentence on standard error. */
export async function report(result: unknown, sentence: string, { json }: JsonOption): Promise<void> {
  if (json) await printJson(result);
  else sayDone(sentence);
}
