import type { CatalogSource } from "@/lib/catalog/watch";
import type { Config } from "@/lib/config/schema";
import type { Current, Installation } from "@/lib/core/current";
import { Refusal } from "@/lib/core/refusal";
import type { Replica } from "./replica";
import type { RunInHand } from "./supervisor";
import type { Tally } from "./tally";

/** The installation as `openInstallation` makes it. `Current` shows less of it, because the config's types name `Current`. */
export interface OpenInstallation extends Installation {
  readonly config: Config;
  readonly catalog: CatalogSource;
  readonly replica: Replica | null;
  readonly tally: Tally;
  /** The work under way on this pool that is a run, or may become one. A shutdown waits for it. */
  readonly runsInHand: Set<RunInHand>;
  close(): Promise<void>;
}

export function installationOf({ installation }: Pick<Current, "installation">): OpenInstallation {
  if (!("catalog" in installation)) throw new Error("This Current was not made by Salvage.");
  return installation as OpenInstallation;
}

export function requireConfig(installation: Installation): void {
  if (!installation.configMissing) return;
  throw new Refusal(
    "config",
    "This database is used with a config, and none was found, so its guards, ownership and retention would be gone. " +
      "Give it with --config FILE, or go on without it with --no-config (in code: config, or noConfig).",
  );
}
