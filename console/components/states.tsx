// What stands in the place of content that is empty, loading or has failed.
import type { ComponentChildren, VNode } from "preact";
import { CallError } from "../rpc.js";
import type { Loaded } from "../use-load.js";

/** The daemon's messages put commands between backticks. */
export function Message({ text }: { text: string }): VNode {
  return <>{text.split(/`([^`]+)`/).map((part, at) => (at % 2 === 1 ? <code key={at}>{part}</code> : part))}</>;
}

export function Empty({ title, children }: { title: string; children?: ComponentChildren }): VNode {
  return (
    <div class="card empty" role="status">
      <h2>{title}</h2>
      {children && <p>{children}</p>}
    </div>
  );
}

export function Failure({ error, children }: { error: Error; children?: ComponentChildren }): VNode {
  return (
    <div class="failure" role="alert">
      <p>
        <Message text={error.message} />
        {error instanceof CallError && error.reason && <small>{error.reason}</small>}
      </p>
      {children}
    </div>
  );
}

interface AwaitProps<Value> {
  loaded: Loaded<Value>;
  /** Offered beside "Try again". */
  remedy?: ComponentChildren;
  children(value: Value): ComponentChildren;
}

export function Await<Value>({ loaded, remedy, children }: AwaitProps<Value>): VNode {
  const { value, error, isLoading, retry } = loaded;
  if (error) {
    return (
      <Failure error={error}>
        {remedy}
        <button type="button" onClick={retry}>
          Try again
        </button>
      </Failure>
    );
  }
  if (value === undefined)
    return (
      <p class="loading" role="status">
        Loading…
      </p>
    );
  return (
    <div class="stack" aria-busy={isLoading}>
      {children(value)}
    </div>
  );
}

export function NoIndexes(): VNode {
  return (
    <Empty title="No indexes yet">
      Make one from a file with <code>sockdex import NAME FILE</code>.
    </Empty>
  );
}

export function Approximate(): VNode {
  return <span class="badge warning">approximate</span>;
}
