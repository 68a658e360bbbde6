import { homedir } from "node:os";
import { join } from "node:path";

/** The user's own data folder for sockdex. */
export function defaultDataDir(): string {
  const platformDefault = process.platform === "darwin" ? "Library/Application Support" : ".local/share";
  return join(process.env.XDG_DATA_HOME || join(homedir(), platformDefault), "sockdex");
}

/** The socket is in the data folder, which is private to the user and the same for a shell and a cron job. */
export function defaultSocketPath(): string {
  return join(defaultDataDir(), "sockdex.sock");
}
