import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { Json, JsonObject } from "../../schemas/json.js";
import { JsonCode } from "../components/code.js";
import { Failure } from "../components/states.js";
import { callUntyped } from "../rpc.js";
import { type Method, onlyReads } from "./openrpc.js";

type Step = { is: "idle" | "confirming" | "running" } | { is: "done"; result: Json } | { is: "failed"; error: Error };

/** Only a press of its button makes the call. Give it a new `key` for a new call, which drops the last one's reply. */
export function Run({ method, params }: { method: Method; params: JsonObject }): VNode {
  const [step, setStep] = useState<Step>({ is: "idle" });
  const example = method.examples[0]?.result.value;

  function run(): void {
    setStep({ is: "running" });
    callUntyped(method.name, params).then(
      (result) => setStep({ is: "done", result }),
      (error: Error) => setStep({ is: "failed", error }),
    );
  }

  function press(): void {
    if (step.is === "running") return;
    if (onlyReads(method)) run();
    else setStep({ is: step.is === "confirming" ? "idle" : "confirming" });
  }

  return (
    <>
      <div class="actions" aria-live="polite">
        <button type="button" class={step.is === "confirming" ? undefined : "primary"} onClick={press}>
          {step.is === "confirming" ? "Cancel" : step.is === "running" ? "Running…" : "Run"}
        </button>
        {step.is === "confirming" && (
          <>
            <button type="button" class="danger" onClick={run}>
              Yes, run {method.name}
            </button>
            <span class="muted">It needs more than read access, and may change or delete data.</span>
          </>
        )}
      </div>
      {step.is === "failed" && <Failure error={step.error} />}
      {step.is === "done" && <JsonCode title="Result" value={step.result} />}
      {step.is !== "done" && step.is !== "failed" && example !== undefined && (
        <details>
          <summary>The example's result</summary>
          <JsonCode title="Example" value={example} />
        </details>
      )}
    </>
  );
}
