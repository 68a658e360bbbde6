import { fork } from "node:child_process";
import { fileURLToPath } from "node:url";
import type { Request } from "../data/workload.js";
import type { PeerName } from "../peers/registry.js";
import type { Corpus, Trial } from "../results.js";
import { messageFrom, stop } from "../support/processes.js";

/** One peer's work on one corpus. */
export interface Job {
  peer: PeerName;
  corpus: Corpus;
  scale: number;
  requests: Request[];
  /** How long each measurement lasts. */
  seconds: number;
  budgetSeconds: number;
  profile?: string;
}

/** Each trial has a fresh process, so that no peer inherits another's heap or compiled code. */
export async function runTrial(job: Job): Promise<Trial> {
  const profiling = job.profile
    ? ["--cpu-prof", `--cpu-prof-dir=${job.profile}`, "--cpu-prof-name=client.cpuprofile"]
    : [];
  const worker = fork(fileURLToPath(new URL("worker.js", import.meta.url)), {
    execArgv: ["--expose-gc", "--max-old-space-size=8192", ...profiling],
  });
  worker.send(job);
  try {
    return await messageFrom<Trial>(worker);
  } catch (error) {
    return { absence: `failed: ${(error as Error).message}` };
  } finally {
    await stop(worker);
  }
}
