import type postgres from "postgres";
import { databaseError } from "../errors";
import { postgresOn } from "./drivers";
import { Rebuff, Unreachable, type Warn } from "./failures";
import { hostText, type Host } from "./hosts";
import { watchLogin, type Login } from "./login";
import { passwordFor } from "./password";
import { openSocket, silence, type Route } from "./socket";
import type { SessionKind, Target } from "./target";
import { readTls, reasonOf, type Tls } from "./tls";

/** A route on which Salvage has just logged in, and what it learned there. */
export interface Found extends Route {
  encrypted: boolean;
  /** Nothing failed before it. */
  firstChoice: boolean;
  /** The server's own name for it. A pooler may have another. */
  database: string;
  version: number;
  readOnly: boolean;
  standby: boolean;
  /** The server itself answered the login. A pooler makes up a process id of its own. */
  direct: boolean;
  /** Those of the target's unknown options that a session can set, in lower case. */
  settable: string[];
}

type Facts = Pick<Found, "database" | "version" | "readOnly" | "standby" | "direct" | "settable">;

/** Goes through the hosts, with and without TLS, in libpq's order, until one lets Salvage in and is of the right kind. */
export async function searchRoute(target: Target, warn: Warn): Promise<Found> {
  const usesTls = target.sslMode !== "disable" && target.hosts.some(({ isSocket }) => !isSocket);
  const tls = usesTls ? readTls(target, warn) : undefined;
  const rebuffs = new Map<Host, Rebuff[]>();
  let lastResort: Found | undefined;

  for (const host of target.hosts) {
    const met: Rebuff[] = [];
    for (const route of routesTo(target, host, tls, passwordFor(target, host, warn))) {
      const outcome = await tryRoute(target, route);
      if (outcome instanceof Rebuff) {
        met.push(outcome);
        if (outcome.next === "encryption") continue;
        break;
      }
      if (met[0] && !outcome.encrypted)
        warn(`Salvage talks to ${hostText(host)} without TLS, because with it ${met[0].message}.`);
      const found = { ...outcome, firstChoice: met.length === 0 && [...rebuffs.keys()].every((each) => each.isGuess) };
      const unfit = unfitness(target.session, found);
      if (!unfit) return found;
      if (target.session === "prefer-standby") lastResort ??= found;
      met.push(new Rebuff(`it is ${unfit}, and target_session_attrs is ${target.session}`, "host"));
      break;
    }
    rebuffs.set(host, met);
    if (met.at(-1)?.next !== "host" && !host.isGuess) break;
  }
  if (lastResort) return lastResort;
  const told = [...rebuffs].map(([host, met]) => `${hostText(host)}: ${inWords(met, target)}`);
  throw new Unreachable(`Salvage cannot reach the database at ${told.join("; nor at ")}.`);
}

function routesTo({ sslMode }: Target, host: Host, tls: Tls | undefined, password: string | undefined): Route[] {
  const plain = { host, password };
  if (!tls || host.isSocket) return [plain];
  const encrypted = { ...plain, tls };
  return sslMode === "prefer" ? [encrypted, plain] : sslMode === "allow" ? [plain, encrypted] : [encrypted];
}

function unfitness(wanted: SessionKind, { readOnly, standby }: Facts): string | undefined {
  if (wanted === "any") return undefined;
  if (wanted === "read-write") return readOnly ? "read-only" : undefined;
  if (wanted === "read-only") return readOnly ? undefined : "not read-only";
  if (wanted === "primary") return standby ? "a standby" : undefined;
  return standby ? undefined : "not a standby";
}

function inWords(met: Rebuff[], { sslMode }: Target): string {
  const [first, second = first] = met.map(({ message }) => message);
  return first === second ? `${first}` : `${first} (and ${sslMode === "allow" ? "with" : "without"} TLS, ${second})`;
}

async function tryRoute(target: Target, route: Route): Promise<Omit<Found, "firstChoice"> | Rebuff> {
  let login: Login | undefined;
  let encrypted = false;
  let failure: Error | undefined;
  // SCRAM compares passwords in this normal form, and the other methods byte for byte.
  const password = (): string =>
    (login?.method === "scram-sha-256" ? route.password?.normalize("NFKC") : route.password) ?? "";
  const open = async (): ReturnType<typeof openSocket> => {
    const socket = await openSocket(target, route);
    encrypted = "encrypted" in socket;
    login = watchLogin(socket, target.login, Boolean(route.password));
    return socket.once("error", (error) => (failure = error));
  };

  const sql = postgresOn({ target: { ...target, hosts: [route.host] }, open, password, direct: false }, 1);
  try {
    const facts = await factsOf(sql, target);
    return { ...route, ...facts, encrypted, password: password() };
  } catch (error) {
    // A server that has just declined TLS would answer a second try in plain text alike.
    const hasOtherWay = encrypted || !route.tls;
    return rebuffFor(failure instanceof Rebuff ? failure : error, target, hasOtherWay);
  } finally {
    await sql.end({ timeout: 1 });
  }
}

async function factsOf(sql: postgres.Sql, { unknown }: Target): Promise<Facts> {
  const answer = await sql<[Omit<Facts, "direct" | "settable"> & { pid: number }]>`
    select pg_backend_pid() as pid, current_database()::text as database, current_setting('server_version_num')::int as version,
      current_setting('transaction_read_only')::boolean as "readOnly", pg_is_in_recovery() as standby`;
  const [{ pid, ...told }] = answer;
  const facts = { ...told, direct: pid === answer.state.pid };
  if (unknown.length === 0) return { ...facts, settable: [] };
  const settable = await sql<{ name: string }[]>`
    select lower(name) as name from pg_settings where context in ('user', 'superuser', 'backend', 'superuser-backend')`;
  return { ...facts, settable: ["role", ...settable.map(({ name }) => name)] };
}

function rebuffFor(error: unknown, target: Target, hasOtherWay: boolean): Rebuff {
  if (error instanceof Rebuff) return error;
  const refused = databaseError(error);
  if (refused) {
    const aboutLogin = /^(28|08)/.test(refused.code) && hasOtherWay;
    const next = refused.code === "57P03" ? "host" : aboutLogin ? "encryption" : "nothing";
    return new Rebuff(refused.message.replace(/\.$/, ""), next);
  }
  const { code = "" } = error as NodeJS.ErrnoException;
  if (code === "CONNECT_TIMEOUT") return silence(target);
  if (code.startsWith("ERR_SSL")) return new Rebuff(`the TLS handshake failed: ${reasonOf(error)}`, "encryption");
  if (/^(CONNECTION_|ECONNRESET|EPIPE)/.test(code)) return new Rebuff("it closed the connection", "host");
  return new Rebuff(reasonOf(error), "nothing");
}
