import { SockdexError } from "../../../schemas/errors.js";
import type { Access } from "../../access/access.js";
import { type Chunks, lengthOf, printJson } from "../../common/json/print.js";
import type { Logger } from "../../common/log.js";
import { publicError } from "../../common/public-error.js";
import type { MemoryBudget } from "../../memory/budget.js";
import { Workspace, withWorkspace } from "../../memory/workspace.js";
import type { Session } from "../../methods/handlers.js";
import type { Invoke } from "../../methods/invoke.js";
import { type Limits, limitExceeded } from "../../settings/limits.js";
import { BatchReplies } from "./batch-replies.js";
import { type CallScheduler, changesData, schedulingOf } from "./call-scheduler.js";
import { type Call, errorReply, type Message, type Refusal, resultReply } from "./message.js";

export interface ConnectionParts {
  invoke: Invoke;
  limits: Limits;
  budget: MemoryBudget;
  spoolFolder: string;
  log: Logger;
}

/** Delivers a call's reply. The call keeps its memory until the delivery has finished. */
export type Answer = (reply: Chunks | undefined) => void | Promise<void>;

/** Runs the calls of one session, each when its scheduler says, and makes their replies. */
export class CallRunner {
  constructor(
    private readonly parts: ConnectionParts,
    private readonly access: Access,
    private readonly scheduler: CallScheduler,
    private readonly session: Session = { selected: undefined },
  ) {}

  /** Resolves once the message is answered. */
  answer(message: NonNullable<Message>, answer: Answer): Promise<void> {
    return Array.isArray(message) ? this.runBatch(message, answer) : this.run(message, answer);
  }

  explain(error: unknown): SockdexError {
    return publicError(error, this.parts.log, {});
  }

  private async run(call: Call | Refusal, answer: Answer): Promise<void> {
    if ("error" in call) return answer([errorReply(call)]);
    return new Promise((resolve) => {
      const run = async (): Promise<number> => {
        const workspace = new Workspace(this.parts.budget);
        const reply = await this.replyTo(call, workspace);
        await answer(reply);
        workspace.release();
        resolve();
        return reply ? lengthOf(reply) : 0;
      };
      this.scheduler.add({ scheduling: schedulingOf(call.method), run });
    });
  }

  /** Returns undefined for a notification, and never rejects. */
  private async replyTo({ id, method, params }: Call, workspace: Workspace): Promise<Chunks | undefined> {
    try {
      const result = await this.parts.invoke(method, params, { session: this.session, access: this.access, workspace });
      return id === undefined ? undefined : resultReply(id, await printJson(result));
    } catch (error) {
      if (id === undefined) return undefined;
      return [errorReply({ id, error: error instanceof SockdexError ? error : this.explain(error) })];
    }
  }

  private async runBatch(calls: (Call | Refusal)[], answer: Answer): Promise<void> {
    const { limits, budget, spoolFolder } = this.parts;
    const replies = new BatchReplies(spoolFolder);
    const refusalOf = (position: number, error: SockdexError): string =>
      errorReply({ id: calls[position]?.id ?? null, error });
    const addReply = async (call: Call | Refusal, position: number, reply: Chunks): Promise<void> => {
      // Only a read's reply may be dropped, since a read can be repeated. The outcome of a write always gets through.
      const keepInMemory = "error" in call || changesData(schedulingOf(call.method));
      if (keepInMemory || replies.length + lengthOf(reply) <= limits.max_reply_bytes) {
        return replies.set(position, reply, keepInMemory);
      }
      const tooLong = limitExceeded(limits, "max_reply_bytes", "The batch's replies have too many bytes");
      return replies.set(position, [refusalOf(position, tooLong)], true);
    };
    await Promise.all(
      calls.map((call, position) => this.run(call, (reply) => reply && addReply(call, position, reply))),
    );
    await withWorkspace(budget, async (workspace) =>
      answer(await replies.join(workspace, (position, failure) => refusalOf(position, this.explain(failure)))),
    );
  }
}
