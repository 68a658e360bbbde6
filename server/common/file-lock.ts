import { addon } from "./addon.js";

export interface FileLock {
  release(): void;
}

/**
 * Returns null if another process holds the lock. The addon calls `flock`, which Node lacks, because the system
 * releases that lock when its process dies.
 */
export function tryLockFile(path: string): FileLock | null {
  return addon.lockFile(path);
}
