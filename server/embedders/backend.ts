/** Resolves with what should be one vector for each input, in order. The caller checks that it is. */
export type Request = (inputs: string[], closing: AbortSignal) => Promise<unknown>;

/** One kind of embedder. A failure's message finishes the sentence "The embedder ...". */
export interface Backend {
  text: Request;
  /** Takes files in base64. */
  image?: Request;
  /** The most that the inputs of one request may add up to. */
  maxRequestBytes?: number;
}

/** A failure that may be due to one of the inputs, so that a request without it would succeed. */
export class InputRefused extends Error {
  constructor(
    message: string,
    readonly isTooLong: boolean,
  ) {
    super(message);
  }
}
