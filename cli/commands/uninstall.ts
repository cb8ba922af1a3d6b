import type { Command } from "commander";
import { uninstall } from "@/lib/settings/uninstall";
import { acting } from "../acting";

export function uninstallCommand(program: Command): void {
  const command = program
    .command("uninstall")
    .description("remove Salvage's triggers and schemas, with its users, events and bin")
    .option("--force", "although the bin has the only copy of some rows")
    .option("--dry-run", "show the SQL and change nothing");
  command.action((flags: { force?: boolean; dryRun?: boolean }) =>
    acting(command, async (current) => {
      const outcome = await uninstall(current, flags);
      return { json: outcome, lines: flags.dryRun ? outcome.sql : ["Salvage is removed from this database."] };
    }),
  );
}
