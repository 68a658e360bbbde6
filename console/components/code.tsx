import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import { formatCount } from "../../schemas/figures.js";
import { type Json, stringifyJson } from "../../schemas/json.js";

/** A browser takes seconds to lay out megabytes of text. */
const MAX_SHOWN_CHARS = 200_000;
const FEEDBACK_MS = 2000;

export function CopyButton({ text, label }: { text: string; label: string }): VNode {
  const [feedback, setFeedback] = useState<string>();
  useEffect(() => {
    const timer = setTimeout(() => setFeedback(undefined), FEEDBACK_MS);
    return () => clearTimeout(timer);
  }, [feedback]);

  async function copy(): Promise<void> {
    try {
      await navigator.clipboard.writeText(text);
      setFeedback("Copied");
    } catch {
      setFeedback("The browser refused to copy");
    }
  }

  return (
    <button type="button" class="quiet" aria-live="polite" onClick={copy}>
      {feedback ?? label}
    </button>
  );
}

export function Code({ title, text }: { title: string; text: string }): VNode {
  return (
    <figure class="code" aria-label={title}>
      <figcaption>
        {title}
        <CopyButton text={text} label="Copy" />
      </figcaption>
      <pre>{text.slice(0, MAX_SHOWN_CHARS)}</pre>
      {text.length > MAX_SHOWN_CHARS && (
        <p class="muted">These are the first {formatCount(MAX_SHOWN_CHARS)} characters. Copy takes them all.</p>
      )}
    </figure>
  );
}

export function JsonCode({ title, value }: { title: string; value: Json | object }): VNode {
  return <Code title={title} text={stringifyJson(value, 2)} />;
}
