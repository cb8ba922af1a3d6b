import path from "node:path";
import type { Reached } from "@/db/connection/connector";
import { takePgVariables } from "@/db/connection/drivers";
import { findConfig } from "@/lib/config/load";
import type { Installation } from "@/lib/core/current";
import { environment } from "@/lib/core/environment";
import type { OpenInstallation } from "@/lib/door/installation";
import { reachDatabase } from "@/lib/runtime/database";
import { openInstallation } from "@/lib/runtime/installation";
import { hintAtOwnDatabase } from "./env-file";
import { tell } from "./print";
import { withProgress } from "./progress";

export interface AttachFlags {
  databaseUrl?: string;
  envFile?: string;
  /** False for --no-config. */
  config?: string | false;
}

export interface Attached {
  installation: Installation;
  demo: boolean;
  /** The same database and config on a second pool, which the caller closes. */
  openAnother(): Promise<OpenInstallation>;
  close(): Promise<void>;
}

/**
 * Opens the database that a command names, or else the embedded demo, and brings Salvage's own schema up to date.
 * `namesDatabase` is for a command whose own output says which it is.
 */
export async function attach(flags: AttachFlags, { namesDatabase = false } = {}): Promise<Attached> {
  const settings = environment();
  const url = flags.databaseUrl ?? settings.DATABASE_URL;
  const named = flags.config === false ? undefined : (flags.config ?? settings.SALVAGE_CONFIG);
  const open = async (databaseUrl: string, usualConfig: string | undefined): Promise<Omit<Attached, "demo">> => {
    const configFile = flags.config === false ? undefined : named ? path.resolve(named) : usualConfig;
    const options = {
      databaseUrl,
      databaseReadUrl: url === undefined ? undefined : settings.DATABASE_READ_URL,
      connector: await reachDatabase(databaseUrl, tell),
      config: configFile,
      noConfig: flags.config === false,
      readOnly: settings.READ_ONLY,
      poolSize: settings.SALVAGE_POOL_SIZE,
    };
    const installation = await openInstallation({ ...options, migrating: tell });
    const openAnother = (): Promise<OpenInstallation> => openInstallation({ ...options, started: true });
    return { installation, openAnother, close: installation.close };
  };
  if (url !== undefined) return { ...(await open(url, findConfig("."))), demo: false };

  await hintAtOwnDatabase(flags.envFile, { always: !namesDatabase });
  // They describe some other server, and one such as PGHOSTADDR would lead the demo's own URL there.
  takePgVariables();
  return withProgress("Starting the demo", async () => {
    const [{ startEmbedded }, { seedDemo, demoConfig }] = await Promise.all([
      import("@/db/embedded"),
      import("@/demo/seed"),
    ]);
    const server = await startEmbedded({ folder: settings.SALVAGE_DATA_DIR });
    try {
      await seedDemo(server.url);
      const opened = await open(server.url, demoConfig());
      return { ...opened, demo: true, close: () => opened.close().finally(server.stop) };
    } catch (error) {
      await server.stop();
      throw error;
    }
  });
}

const tlsInWords = {
  none: "without TLS",
  unverified: "over TLS (certificate not checked)",
  verified: "over verified TLS",
};

/** Which database this is, for --json and for people. */
export function attachedTo({ db }: Installation): { database: Omit<Reached, "version">; line: string } {
  const { name, server, user, tls } = db.connector.reached;
  const how = server.includes("/.s.PGSQL.") ? "" : `, ${tlsInWords[tls]}`;
  const line = `It is attached to the database "${name}" at ${server} as "${user}"${how}.`;
  return { database: { name, server, user, tls }, line };
}
