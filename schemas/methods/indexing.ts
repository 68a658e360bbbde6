import { EXAMPLE_TASK_ID, indexMethod, Op, Started } from "./method.js";

const committed = { params: {}, result: { success: true, opstamp: 3 } };

export const indexMethods = {
  "index.commit": indexMethod({
    summary: "Make every earlier write searchable now, and empty the log. Writes are durable without it.",
    scheduling: "change",
    access: "write",
    params: {},
    result: Op,
    errors: [],
    example: committed,
  }),
  "index.reload": indexMethod({
    summary: "Make every earlier write searchable now: a refresh, which is cheaper than index.commit.",
    scheduling: "change",
    access: "write",
    params: {},
    result: Op,
    errors: [],
    example: committed,
  }),
  "index.optimize": indexMethod({
    summary: "Merge the index into one segment, with no deleted documents.",
    scheduling: "change",
    access: "admin",
    params: {},
    result: Started,
    errors: ["LIMIT_EXCEEDED"],
    example: { params: {}, result: { task_id: EXAMPLE_TASK_ID } },
  }),
};
