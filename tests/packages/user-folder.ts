import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, onTestFinished, vi } from "vitest";

export const root = fileURLToPath(new URL("../..", import.meta.url));

/** An empty project far from the checkout, whose daemon keeps its data and socket inside it. */
export class UserFolder {
  readonly dir = mkdtempSync(join(tmpdir(), "sockdex-user-"));
  readonly socket = join(this.dir, "s.sock");
  readonly sockdex = join(this.dir, "node_modules/.bin/sockdex");
  readonly env: NodeJS.ProcessEnv = {
    ...process.env,
    SOCKDEX_DIR: join(this.dir, "data"),
    SOCKDEX_SOCKET: this.socket,
    // The checkout's cargo folder holds the finished addon, so that no install compiles it again.
    CARGO_TARGET_DIR: resolve(root, process.env.CARGO_TARGET_DIR ?? "native/target"),
    // Or LanceDB's optional onnxruntime-node would download CUDA libraries.
    ONNXRUNTIME_NODE_INSTALL_CUDA: "skip",
  };
  /** Resolves when the last daemon that was started has ended. */
  stopped: Promise<unknown> = Promise.resolve();

  constructor() {
    this.write("package.json", '{"name": "user", "private": true}');
  }

  /** From now on, the PATH has no Rust and no C compiler, and no finished addon is shared. */
  hideCompilers() {
    const bin = join(this.dir, "bin");
    mkdirSync(bin);
    for (const name of ["node", "npm", "sh", "tar", "gzip"]) {
      symlinkSync(this.run("sh", "-c", `command -v ${name}`).trim(), join(bin, name));
    }
    Object.assign(this.env, { PATH: bin, CARGO_TARGET_DIR: undefined });
  }

  write(name: string, text: string) {
    writeFileSync(join(this.dir, name), text);
  }

  attempt(command: string, args: string[], env: NodeJS.ProcessEnv = {}) {
    return spawnSync(command, args, { cwd: this.dir, env: { ...this.env, ...env }, encoding: "utf8" });
  }

  /** Runs a command that must succeed, and returns its output. */
  run(command: string, ...args: string[]) {
    const { status, stdout, stderr } = this.attempt(command, args);
    expect(status, `${command} ${args.join(" ")}\n${stdout}${stderr}`).toBe(0);
    return stdout;
  }

  pack(folder: string) {
    const [{ filename }] = JSON.parse(this.run("npm", "pack", "--json", folder));
    return join(this.dir, filename);
  }

  has(name: string) {
    return existsSync(join(this.dir, name));
  }

  install(...args: string[]) {
    this.run("npm", "install", "--no-audit", "--no-fund", "--prefer-offline", ...args);
  }

  /** Runs the installed `sockdex serve` until the test ends. */
  async serve() {
    const daemon = spawn(this.sockdex, ["serve"], { env: this.env, stdio: ["ignore", "ignore", "pipe"] });
    let log = "";
    daemon.stderr.on("data", (chunk) => {
      log += chunk;
    });
    const exited = once(daemon, "exit");
    this.stopped = exited;
    onTestFinished(async () => {
      daemon.kill();
      await exited;
    });
    await vi.waitFor(() => expect(log).toContain("listening"), { timeout: 60_000 });
  }

  remove() {
    rmSync(this.dir, { recursive: true });
  }
}

export function anotherUser() {
  const folder = new UserFolder();
  onTestFinished(() => folder.remove());
  return folder;
}

export async function expectToServeImportAndSearch(folder: UserFolder) {
  await folder.serve();
  folder.write("books.csv", "id,title\nb1,Tide tables\nb2,The open sea\n");
  folder.run(folder.sockdex, "import", "books", "books.csv");
  const found = folder.run(folder.sockdex, "search", "books", "sea", "--json");
  expect(found).toContain("The open sea");
  expect(found).not.toContain("Tide tables");
}
