import { sql } from "drizzle-orm";
import { oneRow, type Database } from "@/db/client";
import type { Config } from "@/lib/config/schema";
import { buildResources } from "./build";
import { catalogFingerprint } from "./fingerprint";
import { introspect } from "./introspect";
import { refine } from "./refine";
import { register } from "./registry";
import type { Catalog } from "./types";

/** The catalog as it is now. With `recent`, a large one may be up to a second old. */
export type CatalogSource = (options?: { recent?: boolean }) => Promise<Catalog>;

// Past this size the check for changes costs a noticeable part of a page.
const largeCatalog = 100;

export function watchCatalog(db: Database, config: Config, onRead: (catalog: Catalog) => Promise<void>): CatalogSource {
  let known: { fingerprint: string; catalog: Promise<Catalog> } | undefined;
  let trustedUntil = 0;

  return async ({ recent = false } = {}) => {
    if (known && recent && Date.now() < trustedUntil) return known.catalog;
    const { fingerprint } = await oneRow<{ fingerprint: string }>(db, catalogFingerprint);
    if (known?.fingerprint !== fingerprint) {
      const reading = readCatalog(db, config);
      known = { fingerprint, catalog: reading.then(onRead).then(() => reading) };
    }
    try {
      const catalog = await known.catalog;
      trustedUntil = catalog.resources.length > largeCatalog ? Date.now() + 1000 : 0;
      return catalog;
    } catch (error) {
      known = undefined;
      throw error;
    }
  };
}

function readCatalog(db: Database, config: Config): Promise<Catalog> {
  return db.transaction(
    async (tx) => {
      // One process at a time, so that an older reading never overwrites a newer one. Defaults and index
      // expressions hold constants, whose text must read the same under the door's settings.
      await tx.execute(sql`select pg_advisory_xact_lock(hashtext('salvage.catalog')), set_config('jit', 'off', true),
        set_config('DateStyle', 'ISO, YMD', true), set_config('IntervalStyle', 'postgres', true)`);
      const structure = await introspect(tx);
      const resources = buildResources(structure);
      refine(resources, config);
      return {
        goneNames: await register(tx, resources),
        encoding: structure.encoding,
        resources,
        byName: new Map(resources.map((resource) => [resource.name, resource])),
        byId: new Map(resources.map((resource) => [resource.id, resource])),
      };
    },
    { isolationLevel: "read committed" },
  );
}
