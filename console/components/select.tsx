import type { ComponentChildren, VNode } from "preact";

interface SelectProps {
  label: string;
  value: string;
  onChange(value: string): void;
  children: ComponentChildren;
}

export function Select({ label, value, onChange, children }: SelectProps): VNode {
  return (
    <label>
      {label}
      <select value={value} onChange={(event) => onChange(event.currentTarget.value)}>
        {children}
      </select>
    </label>
  );
}

export function Options({ names }: { names: string[] }): VNode {
  return (
    <>
      {names.map((name) => (
        <option key={name} value={name}>
          {name}
        </option>
      ))}
    </>
  );
}
