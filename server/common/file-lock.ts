import { addon } from "./addon.js";

export interface FileLock {
  release(): void;
}

/** Gives null if another process holds the lock. Node has no `flock`, the only lock that ends with its process. */
export function tryLockFile(path: string): FileLock | null {
  return addon.lockFile(path);
}
