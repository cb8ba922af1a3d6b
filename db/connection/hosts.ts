import { existsSync } from "node:fs";
import { isIP } from "node:net";
import { ConnectionMistake, oneOf } from "./failures";
import type { Keywords } from "./keywords";

export interface Host {
  /** What the certificate and the password file know it by. */
  name: string;
  /** Where to connect: a name, an address, or a socket's file. */
  address: string;
  port: number;
  isSocket: boolean;
  /** No host was given, so the next is tried whatever this one answers. */
  isGuess?: boolean;
}

/** psql has one of these built in, depending on who packaged it. */
const socketFolders = ["/var/run/postgresql", "/tmp"];

/** The servers to try, in order. */
export function hostsOf(given: Keywords): Host[] {
  const names = given.host?.split(",") ?? [];
  const addresses = given.hostaddr ? given.hostaddr.split(",") : [];
  const ports = given.port?.split(",") ?? [""];
  const count = Math.max(names.length, addresses.length, 1);
  if (names.length > 0 && addresses.length > 0 && names.length !== addresses.length)
    throw new ConnectionMistake(`The connection has ${names.length} hosts, and ${addresses.length} in hostaddr.`);
  if (ports.length > 1 && ports.length !== count)
    throw new ConnectionMistake(`The connection has ${ports.length} ports for ${count} host${count > 1 ? "s" : ""}.`);

  const hosts = Array.from({ length: count }, (_, at) => {
    const [, name = names[at] ?? "", ownPort] = /^([\w.-]+):(\d+)$/.exec(names[at] ?? "") ?? [];
    return candidates(name, addresses[at] ?? "", portOf(ownPort ?? ports[ports.length > 1 ? at : 0] ?? ""));
  });
  if (oneOf("load_balance_hosts", given.load_balance_hosts ?? "disable", ["disable", "random"]) === "disable")
    return hosts.flat();
  // Drawn once, so that all the connections of a process go to one server.
  const drawn = hosts.map((each) => ({ each, lot: Math.random() }));
  return drawn.sort((a, b) => a.lot - b.lot).flatMap(({ each }) => each);
}

export function hostText({ name, address, port, isSocket }: Host): string {
  if (isSocket) return address.replace("\0", "@");
  return `${name.includes(":") ? `[${name}]` : name}:${port}${address === name ? "" : ` (${address})`}`;
}

function candidates(name: string, address: string, port: number): Host[] {
  if (address) {
    if (!isIP(address)) throw new ConnectionMistake("The connection's hostaddr must be an IP address.");
    return [{ name: name || address, address, port, isSocket: false }];
  }
  if (/^[/@]/.test(name)) return [socketIn(name, port)];
  if (name) {
    if (isIP(name) || /^[\p{L}\p{N}_.-]+$/u.test(name)) return [{ name, address: name, port, isSocket: false }];
    throw new ConnectionMistake("The connection's host is not a name, an IP address or the folder of a socket.");
  }
  const socket = socketFolders.map((folder) => socketIn(folder, port)).find((each) => existsSync(each.address));
  const loopback = { name: "localhost", address: "localhost", port, isSocket: false };
  return socket ? [{ ...socket, isGuess: true }, loopback] : [loopback];
}

function socketIn(folder: string, port: number): Host {
  const address = `${folder.replace(/^@/, "\0")}/.s.PGSQL.${port}`;
  return { name: socketFolders.includes(folder) ? "localhost" : folder, address, port, isSocket: true };
}

function portOf(text: string): number {
  const port = /^\s*\d*\s*$/.test(text) ? Number(text.trim() || 5432) : 0;
  if (port >= 1 && port <= 65_535) return port;
  throw new ConnectionMistake(
    "The connection's port must be a number from 1 to 65535. If the URL's password contains a /, write it as %2F.",
  );
}
