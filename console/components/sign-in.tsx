import type { VNode } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { credentials } from "../credentials.js";
import { signIn, type Unauthorized } from "../rpc.js";
import { Brand } from "./brand.js";
import { Failure, Message } from "./states.js";

interface SignInProps {
  refusal: Unauthorized;
  onSignedIn(): void;
}

function KeyForm({ refusal, onSignedIn }: SignInProps): VNode {
  const input = useRef<HTMLInputElement>(null);
  // To come with no key is no error, but a key that has stopped working is.
  const [error, setError] = useState<Error | undefined>(credentials() && refusal);
  useLayoutEffect(() => input.current?.focus(), []);

  function submit(event: Event): void {
    event.preventDefault();
    signIn(input.current?.value.trim() ?? "").then(onSignedIn, setError);
  }

  return (
    <form class="stack" onSubmit={submit}>
      <h1>This daemon needs a key</h1>
      <p class="muted">
        <code>sockdex key create NAME</code> makes one. It is kept until you close this tab.
      </p>
      <label>
        Key
        <input ref={input} type="password" autocomplete="off" required />
      </label>
      {error && <Failure error={error} />}
      <button type="submit" class="primary">
        Sign in
      </button>
    </form>
  );
}

export function SignIn(props: SignInProps): VNode {
  return (
    <main class="sign-in card padded stack">
      <Brand />
      {props.refusal.needs === "key" ? (
        <KeyForm {...props} />
      ) : (
        <>
          <h1>You need a new link</h1>
          <p role="alert">
            <Message text={props.refusal.message} />
          </p>
        </>
      )}
    </main>
  );
}
