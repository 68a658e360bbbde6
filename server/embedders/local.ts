// The model runs in a child process, because ONNX Runtime blocks the thread that calls it.
import { type ChildProcess, fork } from "node:child_process";
import { PACKAGE_ROOT } from "../common/version.js";
import type { SettingsOf } from "../settings/embedders.js";
import { type Backend, InputRefused } from "./backend.js";
import type { LocalReply, LocalRequest } from "./local-process.js";

const SCRIPT = `${PACKAGE_ROOT}dist/server/embedders/local-process.js`;
/** The first use of a model downloads it, which `timeout_ms` is not meant to cover. */
const LOAD_TIMEOUT_MS = 600_000;

interface Waiter {
  resolve(embeddings: unknown): void;
  reject(error: Error): void;
}

/** The process has ended, perhaps because of another request. */
class ProcessLost extends Error {}

class ModelProcess {
  ended = false;
  private readonly child: ChildProcess;
  private readonly waiters = new Map<number, Waiter>();
  private lastId = 0;

  constructor(args: string[], closing: AbortSignal) {
    const stdio = ["ignore", "ignore", "ignore", "ipc"] as const;
    this.child = fork(SCRIPT, args, { execArgv: [], stdio: [...stdio], signal: closing, killSignal: "SIGKILL" });
    this.child.on("error", (error) => this.terminate(`could not run its model (${error.message})`));
    this.child.on("exit", (code, signal) =>
      this.terminate(`lost its model's process (${signal ?? `exit code ${code}`})`),
    );
    this.child.on("message", (reply: LocalReply) => {
      if ("error" in reply) this.terminate(reply.error);
      else if ("refusal" in reply) this.waiters.get(reply.id)?.reject(new InputRefused(reply.refusal, false));
      else this.waiters.get(reply.id)?.resolve(reply.embeddings);
    });
  }

  async embed(texts: string[], timeoutMs: number): Promise<unknown> {
    const request: LocalRequest = { id: ++this.lastId, texts };
    const timer = setTimeout(() => {
      this.waiters.get(request.id)?.reject(new Error(`did not answer within ${timeoutMs} ms`));
      this.terminate("lost its model's process, which was ended when another request timed out");
    }, timeoutMs);
    try {
      return await new Promise((resolve, reject) => {
        this.waiters.set(request.id, { resolve, reject });
        this.child.send(request);
      });
    } finally {
      clearTimeout(timer);
      this.waiters.delete(request.id);
    }
  }

  private terminate(why: string): void {
    this.ended = true;
    this.child.kill("SIGKILL");
    for (const waiter of this.waiters.values()) waiter.reject(new ProcessLost(why));
  }
}

/** transformers.js on this machine. The process starts at the first use, and again after a failure. */
export function local(settings: SettingsOf<"local">, modelsFolder: string): Backend {
  const args = [settings.model, settings.pooling, settings.cache_dir ?? modelsFolder];
  let running: { model: ModelProcess; loaded: Promise<unknown> } | undefined;

  async function loadedModel(closing: AbortSignal): Promise<ModelProcess> {
    if (!running || running.model.ended) {
      const model = new ModelProcess(args, closing);
      running = { model, loaded: model.embed([], LOAD_TIMEOUT_MS) };
    }
    const { model, loaded } = running;
    await loaded;
    return model;
  }

  return {
    async text(texts, closing) {
      const model = await loadedModel(closing);
      return model.embed(texts, settings.timeout_ms).catch(async (error) => {
        if (!(error instanceof ProcessLost) || closing.aborted) throw error;
        return (await loadedModel(closing)).embed(texts, settings.timeout_ms);
      });
    },
  };
}
