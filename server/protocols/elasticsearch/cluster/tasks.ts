// The work that `wait_for_completion=false` leaves running. It lives in memory, so a restart ends and forgets it.

import type { JsonObject } from "../../../../schemas/json.js";
import { methods } from "../../../../schemas/methods/index.js";
import type { Logger } from "../../../common/log.js";
import { publicError } from "../../../common/public-error.js";
import type { RestCall } from "../call.js";
import { fromRefusal, RestError, resourceNotFound } from "../errors.js";
import type { Route } from "../route.js";
import { NODE_ID, NODE_NAME } from "./identity.js";

const MAX_RUNNING = 64;
const MAX_KEPT = 1000;

export interface Job {
  /** As in "indices:data/write/reindex". */
  action: string;
  /** The indexes that it uses. Only a key that allows them all may see it. */
  dbs: string[];
  /** Its counts so far. */
  status: object;
  run(call: RestCall, signal: AbortSignal): Promise<object>;
}

interface BackgroundTask {
  id: number;
  job: Job;
  startedAt: number;
  endedAt?: number;
  outcome?: { response: object } | { error: JsonObject };
  controller: AbortController;
  ended?: Promise<void>;
}

export class BackgroundTasks {
  private readonly all = new Map<string, BackgroundTask>();
  private readonly stopping = new AbortController();
  /** Starts at the time, so that an id from before a restart names no other task. */
  private lastId = Date.now();

  constructor(private readonly log: Logger) {}

  /** Aborts when the daemon stops. */
  get signal(): AbortSignal {
    return this.stopping.signal;
  }

  start(request: RestCall, job: Job): string {
    const ended = [...this.all].filter(([, { outcome }]) => outcome);
    if (this.all.size - ended.length >= MAX_RUNNING) {
      throw new RestError(429, "es_rejected_execution_exception", `${MAX_RUNNING} tasks are running already`);
    }
    for (const [name] of ended.slice(0, -MAX_KEPT)) this.all.delete(name);
    this.lastId++;
    const task: BackgroundTask = { id: this.lastId, job, startedAt: Date.now(), controller: new AbortController() };
    task.ended = this.run(task, request.detached());
    this.all.set(`${NODE_ID}:${task.id}`, task);
    return `${NODE_ID}:${task.id}`;
  }

  find({ parts: { id = "" }, access }: RestCall): BackgroundTask {
    const task = this.all.get(id);
    if (task?.job.dbs.every(access.allows)) return task;
    throw resourceNotFound(`task [${id}] isn't running and hasn't stored its results`);
  }

  async close(): Promise<void> {
    this.stopping.abort();
    await Promise.all([...this.all.values()].map(({ ended }) => ended));
  }

  private async run(task: BackgroundTask, call: RestCall): Promise<void> {
    try {
      task.outcome = { response: await task.job.run(call, AbortSignal.any([task.controller.signal, this.signal])) };
    } catch (error) {
      task.outcome = {
        error: (error instanceof RestError ? error : fromRefusal(publicError(error, this.log, {}))).summary,
      };
    }
    task.endedAt = Date.now();
    call.release();
  }
}

function infoOf({ id, job, startedAt, endedAt = Date.now(), controller }: BackgroundTask): object {
  return {
    node: NODE_ID,
    id,
    type: "transport",
    action: job.action,
    status: job.status,
    start_time_in_millis: startedAt,
    running_time_in_nanos: 1e6 * (endedAt - startedAt),
    cancellable: true,
    cancelled: controller.signal.aborted,
    headers: {},
  };
}

async function get(call: RestCall): Promise<object> {
  const task = call.api.tasks.find(call);
  if (call.params.boolean("wait_for_completion")) await task.ended;
  return { completed: task.outcome !== undefined, task: infoOf(task), ...task.outcome };
}

async function cancel(call: RestCall): Promise<object> {
  const task = call.api.tasks.find(call);
  call.access.checkMethod("task.cancel", methods["task.cancel"].access);
  task.controller.abort();
  if (call.params.boolean("wait_for_completion")) await task.ended;
  return { nodes: { [NODE_ID]: { name: NODE_NAME, tasks: { [call.parts.id as string]: infoOf(task) } } } };
}

const params = ["wait_for_completion", "timeout"];

export const taskRoutes: Route[] = [
  { at: ["GET /_tasks/{id}"], params, handle: get },
  { at: ["POST /_tasks/{id}/_cancel"], params, handle: cancel },
];
