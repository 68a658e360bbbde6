// SOCKDEX_CRASH_ROUNDS sets the number of kills, and SOCKDEX_CRASH_SEED the first seed.
// A seed fixes the calls and the delays; where each kill lands still depends on the machine.
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { daemonWith, openCaller, orphanedFilesIn, PATIENTLY, range } from "../service/helpers.js";
import type { TestDaemon } from "../support/daemon.js";
import { type Random, seeded } from "./random.js";
import { World } from "./world.js";

const ROUNDS = Number(process.env.SOCKDEX_CRASH_ROUNDS ?? 5);
const FIRST_SEED = Number(process.env.SOCKDEX_CRASH_SEED ?? 1);
const ROUNDS_PER_FOLDER = 5;

const acknowledged = ({ authors }: World) => authors.reduce((sum, author) => sum + author.acknowledged, 0);

async function killAtWork(daemon: TestDaemon, world: World, random: Random) {
  // Counting writes, not time, gives a slow machine the same test.
  const goal = acknowledged(world) + random.below(random.pick([50, 200, 600]));
  const taskGoal = world.tasksDone.size + random.pick([0, 0, 1]);
  const ends = world.activities.map(async (step) => {
    const caller = await openCaller(daemon.socket);
    try {
      for (;;) await step(caller);
    } catch (error) {
      return error;
    }
  });
  const isFarEnough = () => acknowledged(world) > goal && world.tasksDone.size >= taskGoal;
  await Promise.race([...ends, expect.poll(isFarEnough, { ...PATIENTLY, timeout: 200_000 }).toBe(true)]);
  await sleep(random.below(300));
  expect(await daemon.kill(), daemon.log()).toBeNull();
  for (const error of await Promise.all(ends)) if (error.message !== "The connection closed.") throw error;
}

test.each(range(Math.ceil(ROUNDS / ROUNDS_PER_FOLDER)).map((n) => FIRST_SEED + n))(
  "seed %i: kill -9 loses nothing acknowledged, doubles nothing, and splits no batch",
  { timeout: 600_000 },
  async (seed) => {
    const random = seeded(seed);
    const daemon = await daemonWith();
    const world = new World(random.fork());
    await world.create(daemon);
    for (const _ of range(ROUNDS_PER_FOLDER)) {
      await killAtWork(daemon, world, random);
      await daemon.restart();
      // Recovery must survive a kill too.
      while (random.below(3) === 0) {
        await sleep(random.below(150));
        await daemon.kill();
        await daemon.restart();
      }
      await world.check(daemon);
      await expect.poll(() => orphanedFilesIn(daemon), PATIENTLY).toEqual([]);
    }
    expect(
      daemon
        .log()
        .split("\n")
        .filter((line) => /"level":[56]0|panicked/.test(line)),
    ).toEqual([]);
    if (ROUNDS > ROUNDS_PER_FOLDER) console.log(`${acknowledged(world)} writes, ${world.tasksDone.size} tasks`);
  },
);
