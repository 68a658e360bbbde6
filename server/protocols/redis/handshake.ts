// The commands that clients send by themselves, to set up and watch a connection.
import { VERSION } from "../../common/version.js";
import type { Arguments } from "./arguments.js";
import { notKeyValueStore, RedisError } from "./errors.js";
import { OK, Pairs, type Reply, Status } from "./replies.js";
import type { RedisSession } from "./session.js";

/** The release whose handshake this is. Clients choose what to send by it. */
const REDIS_VERSION = "7.2.0";

/** A key needs no user, so a user's name is ignored. */
export function auth(args: Arguments, session: RedisSession): Reply {
  if (args.left > 1) args.bytes("a user");
  const key = args.text("a key");
  args.end();
  session.authenticate(key);
  return OK;
}

function readClientName(args: Arguments): string {
  const name = args.text("a name");
  if (/^[!-~]{0,1024}$/.test(name)) return name;
  throw new RedisError("Client names cannot contain spaces, newlines or special characters.");
}

export function hello(args: Arguments, session: RedisSession): Reply {
  const protocol = args.left > 0 ? args.count("the protocol's version") : session.protocol;
  if (protocol !== 2 && protocol !== 3) throw new RedisError("unsupported protocol version", "NOPROTO");
  let { clientName } = session;
  while (args.left > 0) {
    if (args.accept("SETNAME")) clientName = readClientName(args);
    else {
      args.expect("AUTH");
      args.bytes("a user");
      session.authenticate(args.text("a key"));
    }
  }
  session.access();
  session.protocol = protocol;
  session.clientName = clientName;
  const { id } = session;
  return Pairs.of({
    server: "sockdex",
    version: REDIS_VERSION,
    proto: protocol,
    id,
    mode: "standalone",
    role: "master",
    modules: [],
  });
}

export function client(args: Arguments, session: RedisSession): Reply {
  if (args.accept("SETINFO")) return OK;
  if (args.accept("ID")) return session.id;
  if (args.accept("GETNAME")) return session.clientName || null;
  if (args.accept("INFO")) return `id=${session.id} name=${session.clientName} db=0 resp=${session.protocol}\n`;
  if (!args.accept("SETNAME"))
    throw new RedisError("unknown subcommand of CLIENT, which takes GETNAME, ID, INFO, SETINFO and SETNAME");
  session.clientName = readClientName(args);
  return OK;
}

export function echo(args: Arguments): Reply {
  const message = args.bytes("a message");
  args.end();
  return message;
}

export function ping(args: Arguments): Reply {
  return args.left > 0 ? echo(args) : new Status("PONG");
}

export function select(args: Arguments): Reply {
  if (args.count("the database") === 0) return OK;
  throw notKeyValueStore("DB index is out of range, since there is only 0");
}

export function info(args: Arguments): Reply {
  const sections = {
    Server: [
      `redis_version:${REDIS_VERSION}`,
      "redis_mode:standalone",
      "server_name:sockdex",
      `sockdex_version:${VERSION}`,
    ],
    Persistence: ["loading:0"],
    Replication: ["role:master", "connected_slaves:0"],
    Cluster: ["cluster_enabled:0"],
  };
  const wanted = args.texts("a section").map((name) => name.toLowerCase());
  const wantsAll = wanted.length === 0 || wanted.some((name) => ["all", "default", "everything"].includes(name));
  return Object.entries(sections)
    .filter(([name]) => wantsAll || wanted.includes(name.toLowerCase()))
    .map(([name, lines]) => [`# ${name}`, ...lines, ""].join("\r\n"))
    .join("\r\n");
}

export function quit(_: Arguments, session: RedisSession): Reply {
  session.hasQuit = true;
  return OK;
}
