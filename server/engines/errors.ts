// Error messages that all engines share.

export const SEVERAL_WEIGHTS =
  "A weighted_avg takes one weight for each document, but a matching document has several.";
