// The process in which one trial runs: it starts a peer, loads it, checks it and times it.
import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { gcide } from "../data/gcide.js";
import { logs } from "../data/logs.js";
import type { Dataset } from "../data/workload.js";
import type { Instance } from "../peers/peer.js";
import { loadPeer, PEERS } from "../peers/registry.js";
import type { Trial } from "../results.js";
import { scratchFolder } from "../support/paths.js";
import { diskMb, untilQuiet, usageOf } from "../support/processes.js";
import { secondsTaken } from "../support/timing.js";
import type { Job } from "./job.js";
import { load, OverBudget } from "./load.js";
import { QueryRunner } from "./queries.js";

const PAUSE_MS = 3500;

/** Fills in the trial step by step, so that a failure keeps the measurements made before it. */
async function measure(job: Job, instance: Instance, dataset: Dataset, trial: Trial): Promise<void> {
  const pid = instance.pid ?? process.pid;
  globalThis.gc?.();
  await untilQuiet(pid);
  const idle = usageOf(pid);
  // A library shares its process with the corpus, so only its growth counts.
  const shared = instance.pid ? { privateMb: 0, residentMb: 0 } : idle;
  trial.version = instance.version;
  trial.startupMs = instance.startupMs;
  if (instance.address) trial.idleMb = idle.residentMb;

  const session = await instance.create(dataset.fields);
  const budget = job.peer === "sockdex" ? Number.POSITIVE_INFINITY : job.budgetSeconds;
  trial.load = await load(session, dataset, budget, () => usageOf(pid).privateMb - shared.privateMb);
  // sockdex starts its last merge once writes have paused for a while.
  await untilQuiet(pid);
  await sleep(PAUSE_MS);
  await untilQuiet(pid);

  const runner = new QueryRunner(job, session);
  const checkSeconds = await secondsTaken(async () => {
    trial.disagreements = await runner.disagreements();
  });
  await runner.warmUp((PEERS[job.peer].warmUp ?? 0.5) * job.seconds - checkSeconds);
  // Read after the warm-up, since a merge that waits for the disk looks quiet before it has ended.
  trial.load.segments = await session.segments?.();
  if (instance.dataDir) trial.load.diskMb = diskMb(instance.dataDir);
  trial.latency = await runner.latency();
  if (job.corpus === "text") trial.busyRate = await runner.busyRate();
  trial.peakMb = usageOf(pid).peakMb - shared.residentMb;

  // These come last, because they change the index.
  if (job.corpus === "text" && job.scale <= 1) trial.underLoad = await runner.underLoad(instance);
  if (job.corpus === "analytics" && session.addField) trial.addFieldMs = (await secondsTaken(session.addField)) * 1000;
}

for (const event of ["SIGINT", "SIGTERM", "disconnect"]) process.once(event, () => process.exit());
const [job] = (await once(process, "message")) as [Job];
const trial: Trial = {};
try {
  const dataset = job.corpus === "text" ? gcide(job.scale) : logs(job.scale);
  const instance = await (await loadPeer(job.peer)).start(scratchFolder(), job);
  await measure(job, instance, dataset, trial).finally(() => instance.stop());
} catch (error) {
  if (!(error instanceof OverBudget)) console.error(error);
  trial.absence = error instanceof OverBudget ? error.message : `failed: ${(error as Error).message}`;
}
process.send?.(trial);
