import type { TaskControl } from "../engines/engine.js";

/** The control for one step of a task. It maps the step's progress, 0 to 1, onto the range `from` to `to`. */
export function subtask({ signal, report }: TaskControl, from: number, to: number): TaskControl {
  return { signal, report: (progress) => report(from + (to - from) * progress) };
}

/** Passes on the pages of `total` documents, reports how many are done, and stops once the task is cancelled. */
export async function* withProgress<Page extends { count: number }>(
  pages: AsyncIterable<Page>,
  total: number,
  { signal, report }: TaskControl,
): AsyncGenerator<Page> {
  let done = 0;
  for await (const page of pages) {
    signal.throwIfAborted();
    yield page;
    done += page.count;
    report(Math.min(done / total, 1));
  }
}
