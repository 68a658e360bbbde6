import type { VNode } from "preact";
import type { Task } from "../../schemas/methods/task.js";
import { Await, Empty, Message } from "../components/states.js";
import { type Column, Table } from "../components/table.js";
import { formatTime } from "../format.js";
import { call } from "../rpc.js";
import { useLoad } from "../use-load.js";

const REFRESH_MS = 1000;
const TONES: Partial<Record<Task["status"], string>> = { succeeded: "good", failed: "bad" };

function Status({ status, progress, kind }: Task): VNode {
  if (status !== "running") return <span class={`badge ${TONES[status] ?? ""}`}>{status}</span>;
  return (
    <span class="progress">
      <progress value={progress} aria-label={`Progress of the ${kind}`} /> {Math.floor(progress * 100)}%
    </span>
  );
}

const COLUMNS: Column<Task>[] = [
  {
    title: "Task",
    cell: ({ kind, error }) => (
      <>
        {kind.replace("_", " ")}
        {error && (
          <small>
            <Message text={error.message} />
          </small>
        )}
      </>
    ),
  },
  { title: "Index", cell: ({ db }) => db },
  { title: "Status", cell: (task) => <Status {...task} /> },
  { title: "Created (UTC)", class: "wide-only muted", cell: ({ created_at }) => formatTime(created_at) },
];

export function Tasks(): VNode {
  const listed = useLoad({}, (params, signal) => call("task.list", params, signal), { refreshMs: REFRESH_MS });
  return (
    <section class="stack">
      <h2>Tasks</h2>
      <Await loaded={listed}>
        {({ tasks }) =>
          tasks.length === 0 ? (
            <Empty title="No tasks">A reindex, a snapshot or a restore shows its progress here.</Empty>
          ) : (
            <Table label="Tasks" columns={COLUMNS} rows={tasks.toReversed()} keyOf={({ task_id }) => task_id} />
          )
        }
      </Await>
    </section>
  );
}
