// The page's state. It is in the URL's fragment, so that what a person searches for stays out of a proxy's log.
import { useLayoutEffect, useState } from "preact/hooks";

const KEYS = [
  "view",
  "db",
  "q",
  "facets",
  "expanded",
  "sort",
  "page",
  "doc",
  "field",
  "method",
  "params",
  "copy",
] as const;

export type UrlState = Partial<Record<(typeof KEYS)[number], string>>;

export interface ViewProps {
  state: UrlState;
}

const fragment = (): URLSearchParams => new URLSearchParams(location.hash.slice(1));

function currentState(): UrlState {
  const given = fragment();
  return Object.fromEntries(KEYS.filter((key) => given.has(key)).map((key) => [key, given.get(key)]));
}

export function hrefOf(state: UrlState): string {
  const pairs = KEYS.flatMap((key) => (state[key] === undefined ? [] : [[key, state[key]]]));
  return `#${new URLSearchParams(pairs)}`;
}

/** Typing should `replace`, so that Back does not undo it letter by letter. */
export function navigate(changes: UrlState, how: "push" | "replace" = "push"): void {
  history[`${how}State`](null, "", hrefOf({ ...currentState(), ...changes }));
  dispatchEvent(new PopStateEvent("popstate"));
}

/** The changes that go to another index, and drop what only made sense for the last one. */
export function onIndex(db: string): UrlState {
  return {
    db,
    facets: undefined,
    expanded: undefined,
    sort: undefined,
    page: undefined,
    doc: undefined,
    field: undefined,
  };
}

/** Removes a link's one-time key from the URL, and returns it. */
export function takeOneTimeKey(): string | null {
  const key = fragment().get("key");
  if (key !== null) history.replaceState(null, "", hrefOf(currentState()));
  return key;
}

export function useUrlState(): UrlState {
  const [state, setState] = useState(currentState);
  useLayoutEffect(() => {
    const update = (): void => setState(currentState());
    addEventListener("popstate", update);
    return () => removeEventListener("popstate", update);
  }, []);
  return state;
}
