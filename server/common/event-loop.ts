// Long loops share the event loop with other calls: `if (shouldYield()) await yieldToEventLoop()`.

/** All long loops together get this much of one turn of the event loop. */
const TIME_SLICE_MS = 3;

let sliceStartedAt: number | undefined;
const waiting: (() => void)[] = [];

/** Resumes only the loop that has waited longest, so that many loops delay other calls no more than one does. */
function endSlice(): void {
  sliceStartedAt = undefined;
  const resume = waiting.shift();
  if (!resume) return;
  startSlice();
  resume();
}

function startSlice(): number {
  sliceStartedAt = performance.now();
  setImmediate(endSlice);
  return sliceStartedAt;
}

export function shouldYield(): boolean {
  return performance.now() - (sliceStartedAt ?? startSlice()) > TIME_SLICE_MS;
}

export function yieldToEventLoop(): Promise<void> {
  if (sliceStartedAt === undefined) startSlice();
  return new Promise((resolve) => waiting.push(resolve));
}

/** For a loop whose steps take about a microsecond, which is too little to read the clock for. */
export const STEPS_BETWEEN_CLOCK_READS = 256;
