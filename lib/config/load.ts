import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { Refusal } from "@/lib/core/refusal";
import { defineConfig, resource } from "./define";

/** The config file of `folder`, if it has one. */
export function findConfig(folder: string): string | undefined {
  return ["ts", "mts", "js", "mjs"].map((ending) => resolve(folder, `salvage.config.${ending}`)).find(existsSync);
}

export async function loadConfig(file: string): Promise<unknown> {
  const path = resolve(file);
  if (!existsSync(path)) throw new Refusal("config", `There is no config file at ${path}.`);

  // Only a process with a config waits for these to load.
  const [{ createJiti }, drizzle, pgCore] = await Promise.all([
    import("jiti"),
    import("drizzle-orm"),
    import("drizzle-orm/pg-core"),
  ]);
  // Handed over, so that a config works in a folder where neither package is installed.
  const virtualModules = {
    "salvage-admin": { defineConfig, resource },
    "drizzle-orm": drizzle,
    "drizzle-orm/pg-core": pgCore,
  };
  const jiti = createJiti(path, { fsCache: false, moduleCache: false, virtualModules });
  let exported: { default?: unknown };
  try {
    exported = await jiti.import(path);
  } catch (error) {
    const cause = error instanceof Error ? error.message : String(error);
    throw new Refusal("config", `The config file ${path} could not be loaded: ${cause}`);
  }
  if (!Object.hasOwn(exported, "default") && Object.keys(exported).length === 0) {
    throw new Refusal("config", `The config file ${path} has no default export.`);
  }
  return exported.default ?? exported;
}
