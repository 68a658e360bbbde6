/** JSON that is passed on as it was written, such as a document. */
export class RawJson {
  constructor(
    readonly bytes: Buffer,
    /** Of an array, its number of items. */
    readonly length: number = 1,
  ) {}
}

/** A value in which any part may be `RawJson`. */
export type WithRawJson<T> = T | RawJson | (T extends object ? { [Key in keyof T]: WithRawJson<T[Key]> } : never);
