// What the Search and Fields views share: the index, the search box and the chosen values.
import type { VNode } from "preact";
import { useEffect, useRef } from "preact/hooks";
import { Options, Select } from "../components/select.js";
import { Await, NoIndexes } from "../components/states.js";
import { call } from "../rpc.js";
import { navigate, onIndex, type ViewProps } from "../url-state.js";
import { useLoad } from "../use-load.js";
import { changeSearch, selectionOf, toggleValue } from "./request.js";
import { loadSearchedIndex, type SearchedIndex } from "./searched-index.js";

export interface ContentProps extends ViewProps {
  index: SearchedIndex;
}

interface FrameProps extends ViewProps {
  Content(props: ContentProps): VNode;
}

function SearchBox({ text, isDisabled }: { text: string; isDisabled: boolean }): VNode {
  const input = useRef<HTMLInputElement>(null);
  useEffect(() => {
    function focusOnSlash(event: KeyboardEvent): void {
      if (event.key !== "/" || event.ctrlKey || event.metaKey) return;
      if ((event.target as Element).matches("input:not([type=checkbox]), textarea")) return;
      event.preventDefault();
      input.current?.focus();
    }
    addEventListener("keydown", focusOnSlash);
    return () => removeEventListener("keydown", focusOnSlash);
  }, []);

  return (
    <label class="grow">
      Search
      <input
        ref={input}
        type="search"
        value={isDisabled ? "" : text}
        disabled={isDisabled}
        placeholder={isDisabled ? "This index has no text to search" : "Type to search"}
        aria-keyshortcuts="/"
        autocomplete="off"
        spellcheck={false}
        onInput={(event) => changeSearch({ q: event.currentTarget.value || undefined }, "replace")}
      />
    </label>
  );
}

export function Chips({ state }: ViewProps): VNode | null {
  const chosen = [...selectionOf(state)].flatMap(([field, values]) => values.map((value) => ({ field, value })));
  if (chosen.length === 0) return null;
  return (
    <div class="chips">
      {chosen.map(({ field, value }) => {
        const text = `${field}: ${value}`;
        return (
          <button
            key={text}
            type="button"
            aria-label={`Remove ${text}`}
            onClick={() => toggleValue(state, field, value)}
          >
            {text} ×
          </button>
        );
      })}
    </div>
  );
}

function OnIndex({ db, names, state, Content }: FrameProps & { db: string; names: string[] }): VNode {
  const loaded = useLoad(db, loadSearchedIndex);
  // The last index's fields must not be asked of the new one.
  const index = loaded.value?.db === db ? loaded.value : undefined;
  return (
    <>
      <search class="controls">
        <Select label="Index" value={db} onChange={(name) => navigate(onIndex(name))}>
          <Options names={names.includes(db) ? names : [db, ...names]} />
        </Select>
        <SearchBox text={state.q ?? ""} isDisabled={index?.textFields.length === 0} />
      </search>

      <Await loaded={{ ...loaded, value: index }}>{(value) => <Content index={value} state={state} />}</Await>
    </>
  );
}

export function SearchFrame(props: FrameProps): VNode {
  const listed = useLoad({}, (params, signal) => call("db.list", params, signal));
  const indexes = listed.value?.databases ?? [];
  const aliases = useLoad({}, (params, signal) => call("alias.list", params, signal)).value?.aliases ?? [];
  const names = [...indexes.map(({ name }) => name), ...aliases.map(({ alias }) => alias)];
  const db = props.state.db ?? (indexes.find(({ state }) => state === "ready") ?? indexes[0])?.name;
  // Without the index's name, a link would follow whichever index comes first.
  useEffect(() => {
    if (db !== props.state.db) navigate({ db }, "replace");
  }, [db, props.state.db]);

  return (
    <Await loaded={listed}>
      {() => (db === undefined ? <NoIndexes /> : <OnIndex {...props} db={db} names={names} />)}
    </Await>
  );
}

export function ClearSearch({ state }: ViewProps): VNode | null {
  if (!state.q && !state.facets && !state.sort && !state.page) return null;
  return (
    <button type="button" onClick={() => changeSearch({ q: undefined, facets: undefined, sort: undefined })}>
      Clear the search
    </button>
  );
}
