import { getTableConfig, type PgTable } from "drizzle-orm/pg-core";
import { findUser, makeCurrent } from "@/lib/access/current";
import { findResource } from "@/lib/access/resources";
import { refTo, type Ref } from "@/lib/catalog";
import type { Current, Installation, Origin } from "@/lib/core/current";
import { Refusal } from "@/lib/core/refusal";
import { requireConfig } from "@/lib/door/installation";
import { prepareDatabase } from "./database";
import { openInstallation, type InstallationOptions } from "./installation";

/** Salvage inside another program. */
export interface Salvage {
  /** Acts as "System", which may do what an admin may. */
  system: Current;
  /** Acts as an active user, with their role, tenant and grants. */
  as(email: string): Promise<Current>;
  /** A table as the scopes take it, under its own name, so that their conditions fit a Drizzle query on it. */
  table(table: PgTable): Promise<Ref>;
  close(): Promise<void>;
}

/** Opens a database for a script or an app, and creates or migrates the schema `salvage`. */
export async function openSalvage(
  options: Omit<InstallationOptions, "logger" | "started" | "connector" | "migrating">,
): Promise<Salvage> {
  // An empty URL leaves everything to the PG* variables.
  const connector = await prepareDatabase(options.databaseUrl || "postgres://");
  const installation = await openInstallation({ ...options, connector });
  return {
    get system() {
      return makeCurrent(installation, null);
    },
    as: (email) => currentOf(installation, email),
    async table(table) {
      requireConfig(installation);
      const { schema = "public", name } = getTableConfig(table);
      const catalog = await installation.catalog();
      return refTo(findResource(makeCurrent(installation, null), catalog, `${schema}.${name}`), name);
    },
    close: installation.close,
  };
}

/** The `Current` of the active user with this email. */
export async function currentOf(installation: Installation, email: string, origin?: Origin): Promise<Current> {
  const user = await findUser(installation, { email });
  if (!user) throw new Refusal("not-found", `No active user has the email "${email}".`);
  return makeCurrent(installation, user, origin);
}
