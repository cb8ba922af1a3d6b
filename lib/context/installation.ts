import { connect, type ConnectionOptions, type Database } from "@/db/client";
import { startTally, type Tally } from "@/lib/audit/tally";
import { watchCatalog, type CatalogSource } from "@/lib/catalog/watch";
import { loadConfig } from "@/lib/config/load";
import { checkConfig, type Config } from "@/lib/config/schema";
import { readSetting, writeSetting } from "@/lib/config/settings";
import { keepProtected } from "@/lib/protect/install";
import { Refusal } from "./refusal";

/** One database with its config: what a process opens once and every `Current` shares. */
export interface Installation {
  readonly db: Database;
  readonly databaseUrl: string;
  readonly config: Config;
  /** The database has been used with a config, and this process has none. */
  readonly configMissing: boolean;
  /** READ_ONLY=true, which no switch overrides. */
  readonly forcedReadOnly: boolean;
  readonly catalog: CatalogSource;
  readonly tally: Tally;
  close(): Promise<void>;
}

export interface InstallationOptions extends ConnectionOptions {
  databaseUrl: string;
  /** A config, or the path of a file that exports one. */
  config?: Config | string;
  /** Go on without a config although the database remembers one. */
  noConfig?: boolean;
  readOnly?: boolean;
}

/** Opens a migrated database and checks the config against its catalog. */
export async function openInstallation(options: InstallationOptions): Promise<Installation> {
  const given = typeof options.config === "string" ? await loadConfig(options.config) : options.config;
  const config = checkConfig(given ?? {});
  const db = connect(options.databaseUrl, options);
  const tally = startTally(db);
  const close = (): Promise<void> => tally.store().then(() => db.$client.end({ timeout: 5 }));
  const forcedReadOnly = options.readOnly ?? process.env.READ_ONLY === "true";
  try {
    const catalog = watchCatalog(db, config, async (read) => (forcedReadOnly ? undefined : keepProtected(db, read)));
    await catalog();
    const remembered = (await readSetting(db, "config")).inUse;
    if (given && !remembered) await writeSetting(db, "config", { inUse: true });
    return {
      db,
      databaseUrl: options.databaseUrl,
      config,
      configMissing: remembered && !given && !options.noConfig,
      forcedReadOnly,
      catalog,
      tally,
      close,
    };
  } catch (error) {
    await close();
    throw error;
  }
}

export function requireConfig(installation: Installation): void {
  if (!installation.configMissing) return;
  throw new Refusal(
    "config",
    "This database is used with a config, and none was found, so its guards, ownership and retention would be gone. " +
      "Give it with --config FILE, or go on without it with --no-config.",
  );
}
