import type { Socket } from "node:net";
import postgres from "postgres";
import type { Target } from "./target";

/** All that a driver gets. It never sees the URL, and so cannot read it in a way of its own. */
export interface Line {
  target: Target;
  /** A new socket to the right server, with TLS settled. */
  open(): Promise<Socket>;
  /** For the server that was opened last. */
  password(): string;
  /** No pooler stands in between, so each connection keeps one server process to itself. */
  direct: boolean;
}

export function postgresOn({ target, open, password, direct }: Line, poolSize: number): postgres.Sql {
  const options = {
    // These two appear only in the driver's own errors.
    host: "database",
    port: 5432,
    // The driver's type for a socket does not fit the overloads of Node.js's own.
    socket: open as () => Promise<Socket & postgres.SocketLike>,
    database: target.database,
    username: target.user,
    password,
    channel_binding: target.login.binding === "disable" ? "disable" : "prefer",
    connection: { application_name: "salvage", ...target.settings },
    max: poolSize,
    // Named statements do not survive a pooler's transaction mode, and some poolers hang on statements sent together.
    prepare: direct,
    max_pipeline: direct ? 100 : 1,
    connect_timeout: target.timeoutSeconds * target.hosts.length,
    idle_timeout: 60,
    keep_alive: 0,
    onnotice: () => {},
  } as const;
  return withoutPgVariables(() => postgres(options));
}

/** Each driver reads the `PG*` variables as it is made, by rules of its own. They are in the target already. */
export function withoutPgVariables<Made>(make: () => Made): Made {
  const hidden = takePgVariables();
  try {
    return make();
  } finally {
    Object.assign(process.env, hidden);
  }
}

/** Removes them from this process, and gives them. */
export function takePgVariables(): Record<string, string | undefined> {
  const found = Object.entries(process.env).filter(([name]) => name.startsWith("PG"));
  for (const [name] of found) delete process.env[name];
  return Object.fromEntries(found);
}
