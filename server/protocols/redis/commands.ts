// The table of commands, and the order in which a pipeline of them runs.
import { quote } from "../../common/messages.js";
import { aggregate } from "./aggregate.js";
import { Arguments, keywordIn } from "./arguments.js";
import { addDocument, deleteDocument, deleteHashes, getHash, setHash } from "./documents.js";
import { notKeyValueStore, RedisError } from "./errors.js";
import { auth, client, echo, hello, info, ping, quit, select } from "./handshake.js";
import { alterIndex, createIndex, describeIndex, dropIndex, listIndexes } from "./indexes.js";
import * as lance from "./lance.js";
import { Pairs, type Reply, Status } from "./replies.js";
import { search } from "./search.js";
import type { RedisSession } from "./session.js";
import { type Write, WriteBatch } from "./write-batch.js";

type Run = (args: Arguments, session: RedisSession) => Reply | Promise<Reply>;

/** A `write` joins the writes around it in one call to the core. */
type Command = { needsKey?: false; isReadOnly?: true; run: Run } | { write(args: Arguments): Write };

const reading = (run: Run): Command => ({ run, isReadOnly: true });
const keyless = (run: Run): Command => ({ run, isReadOnly: true, needsKey: false });

const COMMANDS = new Map<string, Command>(
  Object.entries({
    AUTH: keyless(auth),
    HELLO: keyless(hello),
    QUIT: keyless(quit),
    CLIENT: reading(client),
    COMMAND: reading(describeCommands),
    ECHO: reading(echo),
    INFO: reading(info),
    PING: reading(ping),
    SELECT: reading(select),
    "FT.CREATE": { run: createIndex },
    "FT.ALTER": { run: alterIndex },
    "FT.DROP": { run: dropIndex },
    "FT.DROPINDEX": { run: dropIndex },
    "FT.INFO": reading(describeIndex),
    "FT._LIST": reading(listIndexes),
    "FT.SEARCH": reading(search),
    "FT.AGGREGATE": reading(aggregate),
    "FT.ADD": { write: addDocument },
    "FT.DEL": { write: deleteDocument },
    HSET: { write: setHash },
    HGETALL: reading(getHash),
    DEL: { write: deleteHashes },
    "LANCE CREATE": { run: lance.createSet },
    "LANCE CREATE.INDEX": { run: lance.createVectorIndex },
    "LANCE DROP": { run: lance.dropSet },
    "LANCE INFO": reading(lance.describeSet),
    "LANCE LIST": reading(lance.listSets),
    "LANCE STORE": { write: lance.store },
    "LANCE SEARCH": reading(lance.searchByVector),
    "LANCE SEARCH.TEXT": reading(lance.searchBy("text")),
    "LANCE SEARCH.IMAGE": reading(lance.searchBy("image")),
    "LANCE EMBED.TEXT": reading(lance.embedTexts),
  }),
);

const isReadOnly = (command: Command): boolean => "run" in command && command.isReadOnly === true;

function describeCommands(args: Arguments): Reply {
  const byName = new Map(
    Array.from(COMMANDS, ([name, command]) => [name.split(" ")[0]?.toLowerCase() as string, command]),
  );
  byName.set("lance", COMMANDS.get("LANCE STORE") as Command);
  // Its name, that it takes any number of arguments, its flags, and that it says nothing of where its keys are.
  const entryOf = (name: string): Reply => {
    const command = byName.get(name);
    return command
      ? [name, -1, [new Status(isReadOnly(command) ? "readonly" : "write")], 0, 0, 0, [], [], [], []]
      : null;
  };
  const names = [...byName.keys()];
  if (args.left === 0) return names.map(entryOf);
  if (args.accept("INFO"))
    return (args.left > 0 ? args.texts("a command") : names).map((name) => entryOf(name.toLowerCase()));
  if (args.accept("COUNT")) return names.length;
  if (args.accept("LIST")) return names;
  if (args.accept("DOCS")) return new Pairs([]);
  throw args.unexpected("COUNT, DOCS, INFO or LIST");
}

function unknown(name: string, session: RedisSession): RedisError {
  if (name === "MULTI" || name === "EXEC" || name === "DISCARD") {
    session.isInTransaction = name === "MULTI";
    return notKeyValueStore("there are no transactions, so use a pipeline without MULTI");
  }
  const family = /^(FT\.|LANCE)/.exec(name)?.[0];
  if (!family) return notKeyValueStore(`unknown command ${quote(name)}`);
  const known = [...COMMANDS.keys()].filter((each) => each.startsWith(family));
  return notKeyValueStore(`unknown command ${quote(name)}, which is none of ${known.join(", ")}`);
}

function lookUp(words: Buffer[], session: RedisSession): { command: Command; args: Arguments } {
  const length = keywordIn(words[0] as Buffer) === "LANCE" ? 2 : 1;
  const name = words.slice(0, length).map(keywordIn).join(" ");
  const command = COMMANDS.get(name);
  if (!(command && "run" in command && command.needsKey === false)) session.access();
  if (!command) throw unknown(name, session);
  // A client sends a whole transaction before it sees that MULTI failed, and then takes it that nothing was written.
  if (session.isInTransaction && !isReadOnly(command))
    throw new RedisError("MULTI was refused, and so is each write until EXEC or DISCARD");
  return { command, args: new Arguments(name, words.slice(length)) };
}

/** Yields a reply for each command that is not empty, while the client is there. An error stands for one that could not be read. */
export async function* repliesTo(commands: (Buffer[] | Error)[], session: RedisSession): AsyncGenerator<Reply> {
  const writes = new WriteBatch(session);
  for (const words of commands) {
    if (session.hasQuit) break;
    let reply: () => Reply | Promise<Reply>;
    try {
      if (words instanceof Error) throw words;
      if (words.length === 0) continue;
      const { command, args } = lookUp(words, session);
      if ("write" in command) {
        writes.add(command.write(args));
        continue;
      }
      if (session.isGone && command.isReadOnly && command.needsKey !== false) continue;
      reply = () => command.run(args, session);
    } catch (error) {
      reply = () => session.explain(error);
    }
    yield* await writes.run();
    yield await Promise.resolve()
      .then(reply)
      .catch((error) => session.explain(error));
  }
  yield* await writes.run();
}
