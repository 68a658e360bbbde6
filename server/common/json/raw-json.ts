/** JSON that is passed on as it was written, such as a document. */
export class RawJson {
  constructor(
    readonly bytes: Buffer,
    /** The number of items, if the JSON is an array. */
    readonly length: number = 1,
  ) {}
}

/** A value that is built only on demand. A protocol that just prints JSON can call `text` instead, which is faster. */
export class LazyJson<T> {
  constructor(
    readonly value: () => T,
    readonly text?: () => string,
  ) {}
}

/** A value in which any part may be `RawJson`, and any list `LazyJson`. */
export type WithRawJson<T> =
  | T
  | RawJson
  | (T extends (infer Item)[] ? LazyJson<WithRawJson<Item>[]> : never)
  | (T extends object ? { [Key in keyof T]: WithRawJson<T[Key]> } : never);
