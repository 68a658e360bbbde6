import { render } from "preact";
import { App } from "./app.js";
import { SignIn } from "./components/sign-in.js";
import { onUnauthorized, openSession, Unauthorized } from "./rpc.js";
import { takeOneTimeKey } from "./url-state.js";

const root = document.getElementById("app") as HTMLElement;

async function start(oneTimeKey: string | null): Promise<void> {
  render(null, root);
  // A used link does no harm to a browser that has a session, so its refusal shows only if a call is refused too.
  const linkFailure = oneTimeKey ? await openSession(oneTimeKey).catch((error: unknown) => error) : undefined;
  onUnauthorized((error) => {
    const refusal = linkFailure instanceof Unauthorized && error.needs === "link" ? linkFailure : error;
    render(<SignIn refusal={refusal} onSignedIn={() => start(null)} />, root);
  });
  render(<App />, root);
}

// A new link that is pasted into this tab changes only the fragment, which loads no page.
addEventListener("hashchange", () => {
  const oneTimeKey = takeOneTimeKey();
  if (oneTimeKey) start(oneTimeKey);
});

start(takeOneTimeKey());
