import { connect, type ConnectionOptions } from "@/db/client";
import type { Connector } from "@/db/connection/connector";
import type { Warn } from "@/db/connection/failures";
import { keptSecret } from "@/lib/auth/secrets";
import { followCatalog } from "@/lib/bin/schema-changes/follow";
import { keepProtected } from "@/lib/capture/install";
import type { ConfigState } from "@/lib/catalog";
import { watchCatalog } from "@/lib/catalog/watch";
import { loadConfig } from "@/lib/config/load";
import { checkConfig, type Config } from "@/lib/config/schema";
import { readSetting, writeSetting } from "@/lib/config/settings";
import { setting } from "@/lib/core/environment";
import { maintain } from "@/lib/door/door";
import type { OpenInstallation } from "@/lib/door/installation";
import { openReplica } from "@/lib/door/replica";
import { startTally } from "@/lib/door/tally";
import { checkReadUrl, prepareSchema, reachDatabase } from "./database";

export interface InstallationOptions extends ConnectionOptions {
  databaseUrl: string;
  /** A streaming replica of it, for lists, searches, counts and exports. */
  databaseReadUrl?: string;
  /** The way to that database, if it has been reached already. */
  connector?: Connector;
  /** Bring Salvage's own schema up to date first, and tell here what there is to tell. */
  migrating?: Warn;
  /** A config, or the path of a file that exports one. */
  config?: Config | string;
  /** Go on without a config although the database remembers one. */
  noConfig?: boolean;
  readOnly?: boolean;
  /** `serve` has checked the config already, so a name that has gone since then closes its resource. */
  started?: boolean;
}

/** Opens a database and checks the config against its catalog. */
export async function openInstallation(options: InstallationOptions): Promise<OpenInstallation> {
  const given = typeof options.config === "string" ? await loadConfig(options.config) : options.config;
  const config = checkConfig(given ?? {});
  const readUrl = options.databaseReadUrl;
  if (readUrl) checkReadUrl(readUrl);
  const db = connect(options.connector ?? (await reachDatabase(options.databaseUrl)), options);
  const tally = startTally(db);
  const replica = readUrl ? openReplica(db, () => reachDatabase(readUrl), options) : null;
  const close = async (): Promise<void> => {
    await Promise.all([replica?.close(), tally.store()]);
    await db.$client.end({ timeout: 5 });
  };
  const forcedReadOnly = options.readOnly ?? setting("READ_ONLY");
  let configState: ConfigState = "present";
  const installation: OpenInstallation = {
    db,
    databaseUrl: options.databaseUrl,
    config,
    get configMissing() {
      return configState === "missing";
    },
    forcedReadOnly,
    catalog: watchCatalog(db, {
      config: given ? config : null,
      noConfig: options.noConfig ?? false,
      started: options.started ?? false,
      keySecret: (tx) => keptSecret(tx, "public keys"),
      async onRead(catalog) {
        configState = catalog.configState;
        await maintain({ installation }, followCatalog, { catalog });
        await keepProtected(installation, catalog);
      },
    }),
    replica,
    tally,
    runsInHand: new Set(),
    close,
  };
  try {
    if (options.migrating) await prepareSchema(db, options.migrating);
    await installation.catalog();
    if (given && !(await readSetting(db, "config")).inUse) await writeSetting(db, "config", { inUse: true });
    return installation;
  } catch (error) {
    await close();
    throw error;
  }
}
