import type { VNode } from "preact";
import { formatBytes, formatCount } from "../../schemas/figures.js";
import type { IndexInfo } from "../../schemas/methods/db.js";
import { Await, Message, NoIndexes } from "../components/states.js";
import { type Column, Table } from "../components/table.js";
import { call } from "../rpc.js";
import { hrefOf, onIndex, type UrlState, type ViewProps } from "../url-state.js";
import { useLoad } from "../use-load.js";
import { SchemaSection } from "./schema.js";
import { Tasks } from "./tasks.js";

const REFRESH_MS = 3000;
const TONES: Record<IndexInfo["state"], string> = {
  ready: "good",
  read_only: "warning",
  damaged: "bad",
  unavailable: "bad",
};

/** The figures of an index that does not open are zeros, which would read as an empty one. */
const isOpen = ({ state }: IndexInfo): boolean => state === "ready" || state === "read_only";

function columnsFor(state: UrlState, chosen: string | undefined): Column<IndexInfo>[] {
  return [
    {
      title: "Index",
      cell: ({ name, error }) => (
        <>
          <a href={hrefOf({ ...state, ...onIndex(name) })} aria-current={name === chosen}>
            {name}
          </a>
          {error && (
            <small>
              <Message text={error} />
            </small>
          )}
        </>
      ),
    },
    {
      title: "State",
      cell: (index) => <span class={`badge ${TONES[index.state]}`}>{index.state.replace("_", " ")}</span>,
    },
    { title: "Docs", class: "number", cell: (index) => (isOpen(index) ? formatCount(index.doc_count) : "–") },
    { title: "Size", class: "number", cell: (index) => (isOpen(index) ? formatBytes(index.size_bytes) : "–") },
    { title: "Engine", class: "wide-only", cell: ({ engine }) => engine },
  ];
}

export function IndexesView({ state }: ViewProps): VNode {
  const listed = useLoad({}, (params, signal) => call("db.list", params, signal), { refreshMs: REFRESH_MS });
  const aliases = useLoad({}, (params, signal) => call("alias.list", params, signal)).value?.aliases;
  // The other views also take an alias, which has no schema of its own.
  const chosen = aliases?.find(({ alias }) => alias === state.db)?.dbs[0] ?? state.db;
  return (
    <Await loaded={listed}>
      {({ databases }) => {
        const db = chosen ?? databases.find(isOpen)?.name;
        if (databases.length === 0)
          return (
            <>
              <NoIndexes />
              <Tasks />
            </>
          );
        return (
          <div class="halves">
            <div class="stack">
              <section class="stack">
                <h2>Indexes</h2>
                <Table label="Indexes" columns={columnsFor(state, db)} rows={databases} keyOf={({ name }) => name} />
              </section>
              <Tasks />
            </div>
            {db !== undefined && <SchemaSection key={db} db={db} />}
          </div>
        );
      }}
    </Await>
  );
}
