// The order in which the peers take turns on one corpus at one scale. Only one of them works at a time.
import { PEERS, type PeerName } from "../peers/registry.js";
import type { Trial } from "../results.js";
import { measureEcho } from "../suites/echo.js";
import { type Job, type Outcome, type Step, Worker } from "./job.js";

/** Above scale 1, a load is too long to repeat, and there are at most this many rounds of searches. */
const MAX_ROUNDS_AT_LARGE_SCALE = 3;

/** Called after every step. */
type Save = (peer: PeerName, trial: Trial, progress: string) => void;

class Participant {
  readonly trial: Trial = { finished: false, rounds: [] };
  private worker?: Worker;

  constructor(
    readonly job: Job,
    private readonly save: Save,
  ) {}

  get isPrimary(): boolean {
    return PEERS[this.job.peer][this.job.corpus] === "primary";
  }

  /** Does nothing once a step has failed. */
  async run(step: Step, round = 0, inRound: PeerName[] = []): Promise<void> {
    if (this.trial.absence) return;
    this.worker ??= new Worker(this.job);
    this.record(await this.worker.run(step, inRound), step, round);
    if (this.trial.absence) await this.stop();
  }

  record({ round: measured, disagreements, ...facts }: Outcome, step: string, round: number): void {
    Object.assign(this.trial, facts);
    this.trial.disagreements = { ...disagreements, ...this.trial.disagreements };
    if (measured) this.trial.rounds[round] = { ...this.trial.rounds[round], ...measured };
    this.save(this.job.peer, this.trial, facts.absence ?? `${step}, round ${round + 1}`);
  }

  /** A later step starts the peer afresh. */
  async stop(): Promise<void> {
    await this.worker?.stop();
    this.worker = undefined;
  }

  async finish(): Promise<void> {
    await this.stop();
    this.trial.finished = true;
    this.save(this.job.peer, this.trial, this.trial.absence ?? "done");
  }
}

/** Every other round runs backwards, so that a drift in the machine's speed favours nobody. */
function turnsOf(participants: Participant[], round: number): Participant[] {
  const present = participants.filter(({ isPrimary, trial }) => !trial.absence && (isPrimary || round === 0));
  return round % 2 === 0 ? present : present.toReversed();
}

/** Each peer keeps its last load, for the searches. */
async function loadInTurns(participants: Participant[], rounds: number): Promise<void> {
  for (let round = 0; round < rounds; round++) {
    for (const participant of turnsOf(participants, round)) {
      await participant.run("load", round);
      if (round === rounds - 1 || !participant.isPrimary) await participant.run("settle", round);
      else if (PEERS[participant.job.peer].staysUp) await participant.run("unload", round);
      else await participant.stop();
    }
  }
}

async function timeInTurns(participants: Participant[], rounds: number): Promise<void> {
  const searchers = participants.filter(({ job }) => !PEERS[job.peer].loadOnly);
  for (let round = 0; round < rounds; round++) {
    const turns = turnsOf(searchers, round);
    const inRound = turns.map(({ job }) => job.peer);
    for (const participant of turns) {
      const { peer, corpus, seconds } = participant.job;
      if (peer === "sockdex" && corpus === "text") {
        participant.record({ round: { echo: await measureEcho(seconds / 2) } }, "echo", round);
      }
      await participant.run("time", round, inRound);
    }
  }
}

async function searchUnderLoadInTurns(participants: Participant[], rounds: number): Promise<void> {
  const servers = participants.filter(({ job }) => PEERS[job.peer].searchesUnderLoad);
  for (let round = 0; round < rounds; round++) {
    for (const participant of turnsOf(servers, round)) await participant.run("underLoad", round);
  }
}

/** The jobs share one corpus and one scale. */
export async function runTrials(jobs: Job[], rounds: number, save: Save): Promise<void> {
  const [first] = jobs;
  if (!first) return;
  const isLarge = first.scale > 1;
  const participants = jobs.map((job) => new Participant(job, save));
  const each = async (step: Step): Promise<void> => {
    for (const participant of participants) await participant.run(step);
  };
  try {
    await loadInTurns(participants, isLarge ? 1 : rounds);
    await each("check");
    await timeInTurns(participants, isLarge ? Math.min(rounds, MAX_ROUNDS_AT_LARGE_SCALE) : rounds);
    await each("peakMemory");
    // These come last, because they change the index.
    if (first.corpus === "analytics") await each("addField");
    else if (!isLarge) await searchUnderLoadInTurns(participants, rounds);
    for (const participant of participants) await participant.finish();
  } finally {
    for (const participant of participants) await participant.stop();
  }
}
