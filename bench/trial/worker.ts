// The process that drives one peer. It runs each step that it is sent, and is idle while the others take their turns.
import { loadPeer } from "../peers/registry.js";
import { scratchFolder } from "../support/paths.js";
import type { Command, Outcome } from "./job.js";
import { OverBudget } from "./load.js";
import { Steps } from "./steps.js";

let steps: Steps | undefined;

async function run({ job, step, inRound }: Command): Promise<Outcome> {
  try {
    if (!steps && step === "stop") return {};
    steps ??= new Steps(job, await (await loadPeer(job.peer)).start(scratchFolder(), job));
    return await steps[step](inRound);
  } catch (error) {
    if (error instanceof OverBudget) return { absence: error.message };
    console.error(error);
    return { absence: `failed: ${(error as Error).message}` };
  }
}

for (const event of ["SIGINT", "SIGTERM", "disconnect"]) process.once(event, () => process.exit());
process.on("message", async (command: Command) => process.send?.(await run(command)));
