import { environment } from "@/lib/core/environment";
import type { OpenInstallation } from "@/lib/door/installation";
import { openInstallation } from "./installation";

// On the global object, because Next.js loads this module once for each kind of route, and again on a hot reload.
const shared = globalThis as { salvageInstallation?: Promise<OpenInstallation> };

/** The installation that this process serves. `salvage serve` has migrated it, and names it in the environment. */
export function servedInstallation(): Promise<OpenInstallation> {
  if (shared.salvageInstallation) return shared.salvageInstallation;
  const {
    DATABASE_URL: databaseUrl,
    SALVAGE_CONFIG: config,
    READ_ONLY: readOnly,
    SALVAGE_POOL_SIZE: poolSize,
  } = environment();
  if (!databaseUrl) throw new Error("DATABASE_URL is not set. Start Salvage with salvage serve.");
  const noConfig = process.env.SALVAGE_NO_CONFIG === "1";
  shared.salvageInstallation = openInstallation({
    databaseUrl,
    config,
    readOnly,
    poolSize,
    noConfig,
    started: true,
  }).catch((error: unknown) => {
    delete shared.salvageInstallation;
    throw error;
  });
  return shared.salvageInstallation;
}

/** Closes what `servedInstallation` opened, which stores its last statistics. */
export async function closeServed(): Promise<void> {
  await (await shared.salvageInstallation?.catch(() => undefined))?.close();
}

export function isDemo(): boolean {
  return process.env.SALVAGE_DEMO === "1";
}
