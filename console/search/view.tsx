import type { VNode } from "preact";
import { formatCount, plural } from "../../schemas/figures.js";
import { Select } from "../components/select.js";
import { Await, Empty } from "../components/states.js";
import { call } from "../rpc.js";
import { navigate, type ViewProps } from "../url-state.js";
import { useLoad } from "../use-load.js";
import { Facets } from "./facets.js";
import { Chips, ClearSearch, type ContentProps, SearchFrame } from "./frame.js";
import { HitItem, keyOfHit } from "./hit.js";
import { changeSearch, filteredQueryOf, PAGE_SIZE, pageOf, searchParamsOf, TYPING_PAUSE_MS } from "./request.js";

function Sort({ index, state }: ContentProps): VNode {
  return (
    <Select label="Sort" value={state.sort ?? ""} onChange={(sort) => changeSearch({ sort: sort || undefined })}>
      <option value="">Best match</option>
      {index.fastFields.flatMap(({ name }) => [
        <option key={`${name}:asc`} value={`${name}:asc`}>
          {name}, ascending
        </option>,
        <option key={`${name}:desc`} value={`${name}:desc`}>
          {name}, descending
        </option>,
      ])}
    </Select>
  );
}

function Pages({ page, total }: { page: number; total: number }): VNode | null {
  const last = Math.ceil(total / PAGE_SIZE);
  if (last <= 1) return null;
  function turnTo(number: number): void {
    navigate({ page: String(number), doc: undefined });
    scrollTo(0, 0);
  }
  return (
    <nav class="row" aria-label="Pages">
      <button type="button" disabled={page === 1} onClick={() => turnTo(page - 1)}>
        Previous
      </button>
      <span class="muted">
        Page {formatCount(page)} of {formatCount(last)}
      </span>
      <button type="button" disabled={page >= last} onClick={() => turnTo(page + 1)}>
        Next
      </button>
    </nav>
  );
}

function NoHits({ index, state }: ContentProps): VNode {
  if (pageOf(state) === 1 && !filteredQueryOf(index, state)) {
    return (
      <Empty title="This index is empty">
        Add documents with <code>sockdex import {index.db} FILE</code>.
      </Empty>
    );
  }
  return (
    <Empty title={pageOf(state) === 1 ? "No document matches" : "This page is past the last"}>
      <ClearSearch state={state} />
    </Empty>
  );
}

function Results({ index, state }: ContentProps): VNode {
  const found = useLoad(searchParamsOf(index, state), (params, signal) => call("search.query", params, signal), {
    delayMs: TYPING_PAUSE_MS,
  });
  return (
    <Await loaded={found} remedy={<ClearSearch state={state} />}>
      {({ hits, total_hits, took_ms, facets = {} }) => (
        <div class="with-sidebar">
          <Facets facets={facets} index={index} state={state} />
          <section class="stack" aria-label="Results">
            <div class="row summary">
              <p role="status">
                <strong>{plural(total_hits ?? 0, "document")}</strong>{" "}
                <span class="muted wide-only">in {took_ms || "<1"} ms</span>
              </p>
              <Sort index={index} state={state} />
            </div>
            <Chips state={state} />
            {hits.length === 0 ? (
              <NoHits index={index} state={state} />
            ) : (
              <ol class="card hits">
                {hits.map((hit) => (
                  <HitItem key={keyOfHit(hit)} hit={hit} index={index} state={state} />
                ))}
              </ol>
            )}
            <Pages page={pageOf(state)} total={total_hits ?? 0} />
          </section>
        </div>
      )}
    </Await>
  );
}

export function SearchView({ state }: ViewProps): VNode {
  return <SearchFrame state={state} Content={Results} />;
}
