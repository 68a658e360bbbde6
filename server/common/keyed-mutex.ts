import { Mutex } from "async-mutex";

/** A mutex for each key, which lasts as long as it has jobs. */
export class KeyedMutex {
  private readonly busy = new Map<string, { mutex: Mutex; jobs: number }>();

  runExclusive<T>(key: string, job: () => T | Promise<T>): Promise<T> {
    const entry = this.busy.get(key) ?? { mutex: new Mutex(), jobs: 0 };
    this.busy.set(key, entry);
    entry.jobs++;
    return entry.mutex.runExclusive(job).finally(() => {
      entry.jobs--;
      if (entry.jobs === 0) this.busy.delete(key);
    });
  }

  isLocked(key: string): boolean {
    return this.busy.has(key);
  }
}
