import { ConnectionMistake } from "./failures";

export type Option = [name: string, value: string];

export interface ReadUrl {
  /** All that it gives, in order. Its user, password, host, port and database are under libpq's keywords. */
  options: Option[];
  dialect: "libpq" | "jdbc" | "other";
  /** An @ stands where none is expected, so the host, port or database may be pieces of a password with a raw "/". */
  strayAt: boolean;
}

const schemes = /^(jdbc:(?:[\w-]+:)?)?(postgres(?:ql)?(?:\+\w+)?|(?:pdo[-_])?pgsql|postgis|psql):\/\//i;

/** Splits a URL, or a string of `keyword=value` pairs, as libpq does. It is more lenient only where libpq would fail. */
export function readUrl(given: string): ReadUrl {
  // Docker's --env-file keeps the quotes around a value.
  const text = given.trim().replace(/^(["'])(.*)\1$/s, "$2");
  const [prefix, jdbc, scheme = ""] = schemes.exec(text.replace(/^jdbc:postgresql:(?!\/)/, "$&///")) ?? [];
  if (prefix) {
    const dialect = jdbc ? "jdbc" : /^postgres(ql)?$/i.test(scheme) ? "libpq" : "other";
    const rest = text.startsWith(prefix) ? text.slice(prefix.length) : `/${text.slice(prefix.length - 2)}`;
    return { ...readParts(rest, dialect), dialect };
  }
  if (/^[a-z_]+\s*=/.test(text) && !/^\w+\s*=\s*["']?[\w+:-]+:\/\//.test(text))
    return { options: readPairs(text), dialect: "libpq", strayAt: false };
  if (/^prisma(\+postgres)?:/.test(text)) {
    throw new ConnectionMistake(
      "The database URL is one for Prisma's own proxy. Give the direct URL, which starts with postgres://.",
    );
  }
  throw new ConnectionMistake("The database URL must look like postgres://user:password@host:5432/database.");
}

function readParts(text: string, dialect: ReadUrl["dialect"]): Omit<ReadUrl, "dialect"> {
  // A password may hold a raw ?, # or @. In `host:5432?user=ann@corp` there is no password at all.
  const [, firstOptions = ""] = /^[^:?@]*(?::\d+)?\?([^@]*)/.exec(text) ?? [];
  const credentials = isFreeText(firstOptions.replace(/.*&/s, ""))
    ? undefined
    : /^([^/@]*(?:@[^/?@]*)*)@/.exec(text)?.[1];
  const [user, password] = splitOnce(credentials ?? "", ":");
  const [address, query = ""] = splitOnce(text.slice(credentials === undefined ? 0 : credentials.length + 1), "?");
  const [servers, database] = splitOnce(address, "/");
  const hosts = servers.split(",").map(splitPort);
  const parts = {
    user,
    password,
    host: hosts.map(([host]) => host).join(),
    port: hosts.map(([, port]) => port).join(),
    dbname: database,
  };
  const named = Object.entries(parts).flatMap(([name, value]): Option[] => (value ? [[name, decoded(value)]] : []));

  const pairs = query.split("&").filter(Boolean);
  const strayAt = [address, ...pairs.filter((pair) => !isFreeText(pair))].some((part) => part.includes("@"));
  for (const part of [database ?? "", ...pairs]) requireOneOption(part, '"?" before the first and "&" between them');
  const options = pairs.map((pair, at): Option => {
    // A name alone switches something on, as in JDBC's `?ssl`.
    const [name, value = "true"] = splitOnce(pair, "=");
    if (pair === name && (/\W/.test(pair) || isPassword(pairs[at - 1] ?? ""))) {
      throw new ConnectionMistake(
        'An option after the "?" of the database URL has no "=". If its password contains / or &, write them as %2F and %26.',
      );
    }
    return [decoded(name), decoded(plusIsSpace(name, value, dialect) ? value.replaceAll("+", " ") : value)];
  });
  return { options: [...named, ...options], strayAt: strayAt && text.slice(0, text.lastIndexOf("@")).includes(":") };
}

/** Behind a wrong separator, an option about TLS would be lost, and a password would be printed as part of a name. */
function requireOneOption(part: string, separators: string): void {
  if (isPassword(part) || !/[?;&][\w ]+=/.test(part)) return;
  throw new ConnectionMistake(`The connection's options have a wrong separator. They need ${separators}.`);
}

function isPassword(pair: string): boolean {
  return /^(ssl)?password\s*=/i.test(pair);
}

/** To libpq a plus is a plus. Other tools write a space so, also in the options that libpq does not have. */
function plusIsSpace(name: string, value: string, dialect: ReadUrl["dialect"]): boolean {
  if (dialect !== "libpq") return true;
  if (name === "options") return /^-c\+|\+-[c-]/.test(value);
  return !isFreeText(`${name}=`);
}

/** Whether `name=value` is one of libpq's options that take a name, a password or a path. */
function isFreeText(pair: string): boolean {
  return /^(user|password|dbname|host|passfile|service|options|ssl\w+|(fallback_)?application_name)=/.test(pair);
}

function splitPort(server: string): [host: string, port: string] {
  if (!server.startsWith("[")) {
    const [host, port = ""] = splitOnce(server, ":");
    return [host, port];
  }
  const [, host, port = ""] = /^\[([^\]]+)\](?::(.*))?$/s.exec(server) ?? [];
  if (host) return [host, port];
  throw new ConnectionMistake("The database URL's IPv6 address must look like [::1] or [::1]:5432.");
}

function splitOnce(text: string, separator: string): [before: string, after: string | undefined] {
  const at = text.indexOf(separator);
  return at < 0 ? [text, undefined] : [text.slice(0, at), text.slice(at + 1)];
}

/** A text that is no valid percent-encoding, such as the password `100%sure`, stands for itself. */
function decoded(text: string): string {
  if (text.includes("%00")) throw new ConnectionMistake("The database URL contains %00, which no part of it may.");
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

function readPairs(text: string): Option[] {
  const pairs = [...text.matchAll(/(\w+)\s*=\s*(?:'((?:\\.|[^\\'])*)'|(?!')((?:\\.|[^\s\\])*))\s*/gsy)];
  if (pairs.map(([whole]) => whole).join("") !== text) {
    throw new ConnectionMistake(
      "The connection string must be keyword=value pairs, with single quotes around a value that contains a space.",
    );
  }
  for (const [whole, , quoted] of pairs) if (quoted === undefined) requireOneOption(whole, "spaces between them");
  return pairs.map(([, name = "", quoted, bare = ""]) => [name, (quoted ?? bare).replace(/\\(.)/gs, "$1")]);
}
