import { KeyedMutex } from "./keyed-mutex.js";

/** Callers with one key share the next run of a job. None joins a run that has begun, whose result could be stale. */
export class Coalescer<T> {
  private readonly mutex = new KeyedMutex();
  private readonly queued = new Map<string, Promise<T>>();

  join(key: string, job: () => Promise<T>): Promise<T> {
    const start = (): Promise<T> => {
      this.queued.delete(key);
      return job();
    };
    const run = this.queued.get(key) ?? this.mutex.runExclusive(key, start);
    this.queued.set(key, run);
    return run;
  }

  isBusy(key: string): boolean {
    return this.mutex.isLocked(key);
  }
}
