// Keeps a server busy from another process, so that this work delays no reply in the process that measures.
import { fileURLToPath } from "node:url";
import { launch, messageFrom, stop } from "./processes.js";

/** Runs `work` while a program that calls `runUntilStopped` is at work. Gives the results of both. */
export async function whileRunning<Result, Report>(
  program: URL,
  args: string[],
  work: () => Promise<Result>,
): Promise<{ result: Result; report: Report }> {
  const child = launch(process.execPath, [fileURLToPath(program), ...args], ["ignore", 2, 2, "ipc"]);
  try {
    await messageFrom(child);
    const result = await work();
    if (child.connected) child.send("stop");
    return { result, report: await messageFrom<Report>(child) };
  } finally {
    await stop(child);
  }
}

/** The other program's side. `work` gets the items over and over until the measurement ends, and returns a report. */
export async function runUntilStopped<Item>(
  items: Item[],
  work: (repeated: Generator<Item>) => Promise<unknown>,
): Promise<void> {
  let stopping = false;
  process.once("disconnect", () => process.exit());
  process.on("message", () => {
    stopping = true;
  });
  function* repeated(): Generator<Item> {
    for (let i = 0; !stopping; i++) yield items[i % items.length] as Item;
  }
  const report = work(repeated());
  process.send?.("started");
  process.send?.(await report);
}
