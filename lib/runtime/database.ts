import { connect, type Database } from "@/db/client";
import { checkUrl, reach, type Connector } from "@/db/connection/connector";
import { ConnectionMistake, Unreachable, type Warn } from "@/db/connection/failures";
import { databaseError } from "@/db/errors";
import { migrate } from "@/db/migrate";
import { outsiders } from "@/db/privileges";
import { log } from "@/lib/core/log";
import { Refusal } from "@/lib/core/refusal";
import { problemWith } from "@/lib/doctor/outsiders";

const warnInLog: Warn = (message) => log.warn(message);

/** Connects once, or says which part of the URL, or what about the server, is wrong. */
export async function reachDatabase(url: string, warn: Warn = warnInLog): Promise<Connector> {
  const connector = await reach(url, { warn }).catch((error: unknown) => {
    if (error instanceof ConnectionMistake) throw new Refusal("config", error.message);
    throw error instanceof Unreachable ? new Refusal("unavailable", error.message) : error;
  });
  const major = Math.floor(connector.reached.version / 10_000);
  if (major >= 15) return connector;
  throw new Refusal("config", `Salvage needs PostgreSQL 15 or later, and this server is ${major}.`);
}

/** A replica that is down does not stop the start, but a URL that can never work does. */
export function checkReadUrl(url: string): void {
  try {
    checkUrl(url);
  } catch (error) {
    throw error instanceof ConnectionMistake
      ? new Refusal("config", `DATABASE_READ_URL is wrong. ${error.message}`)
      : error;
  }
}

/** Reaches a database, and brings Salvage's own schema there up to date. */
export async function prepareDatabase(url: string, warn: Warn = warnInLog): Promise<Connector> {
  const connector = await reachDatabase(url, warn);
  const db = connect(connector, { poolSize: 1 });
  await prepareSchema(db, warn).finally(() => db.$client.end({ timeout: 1 }));
  return connector;
}

export async function prepareSchema(db: Database, warn: Warn): Promise<void> {
  try {
    let told = false;
    const onWait = (): void => {
      if (!told) warn("Upgrading Salvage's schema: waiting for an open transaction to end.");
      told = true;
    };
    if (await migrate(db, { onWait })) {
      for (const outsider of (await outsiders(db)).filter(({ everywhere }) => !everywhere))
        warn(`${problemWith(outsider)} ${outsider.revoke.replaceAll("\n", " ")}`);
    }
  } catch (error) {
    const cause = databaseError(error);
    if (cause?.code !== "42501" && cause?.code !== "25006") throw error;
    throw new Refusal(
      "config",
      `Salvage could not set up its own schema "salvage": ${cause.message}. It needs a primary server, and CREATE on the database or on that schema.`,
    );
  }
}
