export interface Credentials {
  key: string;
  /** The daemon's socket, if the key is that of a session with `sockdex console`. */
  socket?: string;
}

const ITEM = "sockdex-credentials";

export function credentials(): Credentials | undefined {
  const saved = sessionStorage.getItem(ITEM) ?? localStorage.getItem(ITEM);
  return saved === null ? undefined : JSON.parse(saved);
}

export function forgetCredentials(): void {
  sessionStorage.removeItem(ITEM);
  localStorage.removeItem(ITEM);
}

/**
 * A daemon's key lasts, so only this tab keeps it. A session's key ends with `sockdex console`, so other tabs may share
 * it. Neither is a cookie, which the browser would send to every port of this host.
 */
export function saveCredentials(given: Credentials): void {
  forgetCredentials();
  (given.socket === undefined ? sessionStorage : localStorage).setItem(ITEM, JSON.stringify(given));
}
