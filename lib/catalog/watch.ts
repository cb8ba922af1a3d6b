import { isoText, query, sql } from "@/db";
import { oneRow, type Database, type Transaction } from "@/db/client";
import type { Config } from "@/lib/config/schema";
import { readSetting } from "@/lib/config/settings";
import { assemble } from "./assemble";
import { buildResources } from "./build";
import { structureCheck } from "./check";
import { introspect } from "./introspect";
import { identify } from "./registry";
import { storedSettingsOf } from "./stored-settings";
import type { Catalog, ConfigState } from "./types";

/** The catalog as it is now. */
export type CatalogSource = () => Promise<Catalog>;

interface Watching {
  /** Null when this process has none. */
  config: Config | null;
  /** It was told to go on without one. */
  noConfig: boolean;
  /** The config has been checked at the start already, so a name that is missing now closes its resource. */
  started: boolean;
  /** The secret from which each table's `keySalt` comes. */
  keySecret(tx: Transaction): Promise<string>;
  /** Runs before anyone else is given a catalog that was read anew. */
  onRead(catalog: Catalog): Promise<void>;
}

export function watchCatalog(db: Database, { config, noConfig, started, keySecret, onRead }: Watching): CatalogSource {
  const check = structureCheck(db);
  let known: { fingerprint: string; catalog: Promise<Catalog> } | undefined;

  return async () => {
    const now = await check();
    const { inUse, bypassedAt, version } = now.config;
    const configState = config || !inUse ? "present" : noConfig ? "bypassed" : "missing";
    // What another process stored without the config is put right as part of a reading.
    const fingerprint = [now.fingerprint, version, configState, config ? bypassedAt : ""].join(" ");
    if (known?.fingerprint !== fingerprint) {
      const reading = readCatalog(db, config ?? {}, configState, { started, keySecret });
      known = { fingerprint, catalog: reading.then(onRead).then(() => reading) };
    }
    try {
      const catalog = await known.catalog;
      started = true;
      return catalog;
    } catch (error) {
      known = undefined;
      throw error;
    }
  };
}

function readCatalog(
  db: Database,
  config: Config,
  configState: ConfigState,
  { started, keySecret }: Pick<Watching, "started" | "keySecret">,
): Promise<Catalog> {
  return db.transaction(
    async (tx) => {
      // One process at a time, so that an older reading never overwrites a newer one. Defaults and index
      // expressions hold constants, whose text must read the same under the door's settings.
      await tx.execute(sql`select pg_advisory_xact_lock(hashtext('salvage.catalog')), set_config('jit', 'off', true),
        set_config('DateStyle', 'ISO, YMD', true), set_config('IntervalStyle', 'postgres', true)`);
      const { readAt } = await oneRow(tx, query`select ${{ readAt: isoText(sql`statement_timestamp()`) }}`);
      const structure = await introspect(tx);
      const identified = buildResources(structure);
      const registry = await identify(tx, identified);
      const secret = await keySecret(tx);
      const schemas = await readSetting(tx, "schemas");
      const reading = { config, configState, readAt, structure, registry, secret, schemas };
      const stored = storedSettingsOf(identified, registry);
      // The file must stand on its own. What is stored never stops the start, since only the dashboard can mend it.
      if (!started && stored.size > 0) assemble(reading, new Map(), { started });
      return assemble(reading, stored, { started: started || stored.size > 0, resources: identified });
    },
    { isolationLevel: "read committed" },
  );
}
