import { useEffect, useState } from "preact/hooks";
import { stringifyJson } from "../schemas/json.js";

export interface Loaded<Value> {
  /** While a new input loads, this is still the last one's, so that the page does not flicker. */
  value?: Value;
  error?: Error;
  isLoading: boolean;
  retry(): void;
}

interface Timing {
  /** Waits for a pause in typing. */
  delayMs?: number;
  /** Loads again, this long after each reply. */
  refreshMs?: number;
}

/** Loads whenever `input` changes as JSON. The reply to an earlier input is dropped. */
export function useLoad<Input, Value>(
  input: Input,
  load: (input: Input, signal: AbortSignal) => Promise<Value>,
  { delayMs = 0, refreshMs }: Timing = {},
): Loaded<Value> {
  const [attempt, setAttempt] = useState(0);
  const [outcome, setOutcome] = useState<{ key?: string; value?: Value; error?: Error }>({});
  const key = stringifyJson([input, attempt]);

  useEffect(() => {
    const stale = new AbortController();
    async function run(): Promise<void> {
      const settled = await load(input, stale.signal).then(
        (value) => ({ value }),
        (error: Error) => ({ error }),
      );
      if (stale.signal.aborted) return;
      setOutcome({ key, ...settled });
      if (refreshMs !== undefined) timer = setTimeout(run, refreshMs);
    }
    let timer = setTimeout(run, delayMs);
    return () => {
      clearTimeout(timer);
      stale.abort();
    };
  }, [key]);

  const isLoading = outcome.key !== key;
  const error = isLoading ? undefined : outcome.error;
  return { value: outcome.value, error, isLoading, retry: () => setAttempt(attempt + 1) };
}
