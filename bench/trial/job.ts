// The benchmark's side of a worker: the process that drives one peer, a step at a time.
import { type ChildProcess, fork } from "node:child_process";
import { fileURLToPath } from "node:url";
import type { Request } from "../data/workload.js";
import type { PeerName } from "../peers/registry.js";
import type { Corpus, Round, Trial } from "../results.js";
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

export type Step = "load" | "unload" | "settle" | "check" | "time" | "peakMemory" | "underLoad" | "addField" | "stop";

export interface Command {
  job: Job;
  step: Step;
  /** The peers that search in this round. */
  inRound: PeerName[];
}

/** What a step adds to the trial, and to the round. */
export interface Outcome extends Pick<Trial, "absence" | "version" | "disagreements"> {
  round?: Round;
}

/** Each peer has a process of its own, so that none inherits another's heap or compiled code. */
export class Worker {
  private readonly child: ChildProcess;

  constructor(private readonly job: Job) {
    const profiling = job.profile
      ? ["--cpu-prof", `--cpu-prof-dir=${job.profile}`, "--cpu-prof-name=client.cpuprofile"]
      : [];
    this.child = fork(fileURLToPath(new URL("worker.js", import.meta.url)), {
      execArgv: ["--expose-gc", "--max-old-space-size=8192", ...profiling],
    });
  }

  async run(step: Step, inRound: PeerName[] = []): Promise<Outcome> {
    if (this.child.connected) this.child.send({ job: this.job, step, inRound } satisfies Command);
    return messageFrom<Outcome>(this.child).catch((error: Error) => ({ absence: `failed: ${error.message}` }));
  }

  async stop(): Promise<void> {
    await this.run("stop");
    await stop(this.child);
  }
}
