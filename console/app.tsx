import type { VNode } from "preact";
import { useEffect } from "preact/hooks";
import { ApiView } from "./api/view.js";
import { Brand } from "./components/brand.js";
import { credentials, forgetCredentials } from "./credentials.js";
import { FieldsView } from "./fields/view.js";
import { IndexesView } from "./indexes/view.js";
import { SearchView } from "./search/view.js";
import { hrefOf, useUrlState } from "./url-state.js";

const VIEWS = [
  { name: "indexes", title: "Indexes", View: IndexesView },
  { name: "search", title: "Search", View: SearchView },
  { name: "fields", title: "Fields", View: FieldsView },
  { name: "api", title: "API", View: ApiView },
] as const;

function signOut(): void {
  forgetCredentials();
  location.reload();
}

export function App(): VNode {
  const state = useUrlState();
  const current = VIEWS.find(({ name }) => name === state.view) ?? VIEWS[0];
  const signedIn = credentials();
  useEffect(() => {
    document.title = [current.title, state.db, "sockdex"].filter(Boolean).join(" · ");
  }, [current, state.db]);

  return (
    <>
      <header class="top">
        <Brand />
        <nav aria-label="Views">
          {VIEWS.map(({ name, title }) => (
            <a
              key={name}
              href={hrefOf({ ...state, view: name })}
              aria-current={name === current.name ? "page" : undefined}
            >
              {title}
            </a>
          ))}
        </nav>
        {signedIn && !signedIn.socket && (
          <button type="button" class="quiet" onClick={signOut}>
            Sign out
          </button>
        )}
      </header>
      <main>
        <h1 class="visually-hidden">{current.title}</h1>
        <current.View state={state} />
      </main>
    </>
  );
}
