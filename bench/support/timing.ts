export interface TimingOptions {
  seconds: number;
  inFlight: number;
}

export interface Timings {
  /** The milliseconds that each call took, by the position of its request. */
  samples: number[][];
  seconds: number;
}

export interface Latency {
  p50: number;
  p99: number;
  mean: number;
  calls: number;
}

/** Runs `work` on each item, with at most `inFlight` calls at a time. */
export async function forEachConcurrently<Item>(
  items: IterableIterator<Item>,
  inFlight: number,
  work: (item: Item) => unknown,
): Promise<void> {
  const workers = Array.from({ length: inFlight }, async () => {
    for (const item of items) await work(item);
  });
  await Promise.all(workers);
}

export async function secondsTaken(work: () => Promise<unknown>): Promise<number> {
  const start = performance.now();
  await work();
  return (performance.now() - start) / 1000;
}

/** Repeats the list until the time is up. It always ends a pass, so slow and fast peers are timed on the same mix. */
export async function timeCalls<Request>(
  requests: Request[],
  { seconds, inFlight }: TimingOptions,
  call: (request: Request) => unknown,
): Promise<Timings> {
  const slots = requests.map((request) => ({ request, times: [] as number[] }));
  const deadline = performance.now() + seconds * 1000;
  function* passes(): Generator<(typeof slots)[number]> {
    do yield* slots;
    while (performance.now() < deadline);
  }
  const taken = await secondsTaken(() =>
    forEachConcurrently(passes(), inFlight, async ({ request, times }) => {
      const start = performance.now();
      await call(request);
      times.push(performance.now() - start);
    }),
  );
  return { samples: slots.map(({ times }) => times), seconds: taken };
}

export function callsPerSecond({ samples, seconds }: Timings): number {
  return samples.reduce((calls, times) => calls + times.length, 0) / seconds;
}

export function latencyOf(samples: number[][]): Latency {
  const times = Float64Array.from(samples.flat()).sort();
  const at = (share: number): number => times[Math.ceil(share * times.length) - 1] ?? Number.NaN;
  return { p50: at(0.5), p99: at(0.99), mean: times.reduce((a, b) => a + b, 0) / times.length, calls: times.length };
}
