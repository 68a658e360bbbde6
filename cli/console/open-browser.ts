import { spawn } from "node:child_process";

/** Starts the user's browser, with no shell. It is detached, so that Ctrl-C here does not close it. */
export function openBrowser(url: string, onFailure: (cause: string) => void): void {
  const program = process.env.BROWSER || (process.platform === "darwin" ? "open" : "xdg-open");
  spawn(program, [url], { stdio: "ignore", detached: true })
    .on("error", ({ code, message }: NodeJS.ErrnoException) => {
      onFailure(code === "ENOENT" ? `${program} was not found` : message);
    })
    .on("exit", (code) => {
      if (code) onFailure(`${program} exited with ${code}`);
    })
    .unref();
}
