import type { Socket } from "node:net";
import type { Variables } from "./defaults";
import type { Line } from "./drivers";
import { ConnectionMistake, Unreachable, type Warn } from "./failures";
import { hostText } from "./hosts";
import { watchLogin } from "./login";
import { searchRoute, type Found } from "./search";
import { openSocket } from "./socket";
import { targetOf, type Target } from "./target";
import { readUrl } from "./url";

/** The database that was reached, as it may be shown. */
export interface Reached {
  name: string;
  /** A host and port, or a socket's file. */
  server: string;
  user: string;
  tls: "none" | "unverified" | "verified";
  version: number;
}

/** The one way to a database, which all the pools of a process share. */
export interface Connector {
  reached: Reached;
  line: Line;
}

export interface ReachOptions {
  /** Hears of each option that is passed over, once. */
  warn?: Warn;
  env?: Variables;
}

const strayAtAdvice =
  "The database URL has an @ after its host, and does not connect. If its password contains a /, write it as %2F; " +
  "any other @ is %40.";

/** Reads a URL by libpq's rules and logs in once. It throws a `ConnectionMistake` or an `Unreachable`. */
export async function reach(text: string, { warn, env = { ...process.env } }: ReachOptions = {}): Promise<Connector> {
  const url = readUrl(text);
  const told = new Set<string>();
  const warnOnce: Warn = (message) => void (told.has(message) || (told.add(message) && warn?.(message)));
  try {
    const target = await withKnownSettings(targetOf(url, env), warnOnce);
    const found = await searchRoute(target, warnOnce);
    if (target.inUrl.sslrootcert && target.sslMode === "prefer" && found.tls && !found.encrypted)
      warnOnce(
        `${hostText(found.host)} does not offer TLS, so sslrootcert is not used. Add sslmode=verify-full to insist.`,
      );
    return { reached: reachedBy(target, found), line: lineFrom(target, found, warnOnce) };
  } catch (error) {
    if (url.strayAt && error instanceof Unreachable) throw new Unreachable(strayAtAdvice);
    throw url.strayAt ? new ConnectionMistake(strayAtAdvice) : error;
  }
}

/** Throws a `ConnectionMistake` for all that can be told without connecting. */
export function checkUrl(text: string): void {
  targetOf(readUrl(text), process.env);
}

/** Asks the server which of the unknown options are its settings. The others are some tool's, and are passed over. */
async function withKnownSettings(target: Target, warn: Warn): Promise<Target> {
  if (target.unknown.length === 0) return target;
  const { settable } = await searchRoute(target, warn);
  const isSetting = (name: string): boolean => /^\w+(\.\w+)+$/.test(name) || settable.includes(name.toLowerCase());
  const passed = target.unknown.flatMap(([name]) => (isSetting(name) ? [] : `"${name}"`));
  if (passed.length > 0)
    warn(`Salvage ignores ${passed.join(", ")} in the database URL, because it has no such option.`);
  const given = Object.fromEntries(target.unknown.filter(([name]) => isSetting(name)));
  return { ...target, settings: { ...target.settings, ...given }, unknown: [] };
}

function reachedBy({ user }: Target, { host, database, version, encrypted, tls }: Found): Reached {
  const verified = tls?.verify === "nothing" ? "unverified" : "verified";
  return { name: database, server: hostText(host), user, tls: encrypted ? verified : "none", version };
}

function lineFrom(target: Target, first: Found, warn: Warn): Line {
  // Where there is a choice of servers, each connection looks anew, since a failover may have swapped them.
  const hasChoice = target.hosts.filter(({ isGuess }) => !isGuess).length > 1;
  let latest = first;
  let trusted = !hasChoice && first.firstChoice;
  let search: Promise<Found> | undefined;

  async function open(): Promise<Socket> {
    if (!trusted) latest = await (search ??= searchRoute(target, warn).finally(() => (search = undefined)));
    const route = latest;
    // After a failure the files are read again too, so a new password or certificate needs no restart.
    const note = (worked: boolean): void => void (trusted = worked && !hasChoice && route.firstChoice);
    try {
      const socket = await openSocket(target, route);
      void watchLogin(socket, target.login, Boolean(route.password)).succeeded.then(note);
      return socket;
    } catch (error) {
      note(false);
      throw error;
    }
  }
  // Among several servers, any may be a pooler.
  return { target, open, password: () => latest.password ?? "", direct: first.direct && !hasChoice };
}
