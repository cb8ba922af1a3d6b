import type { Command } from "commander";
import { protect, unprotect } from "@/lib/capture/protect";
import { listed } from "@/lib/catalog/words";
import { acting } from "../acting";

const verbs = [
  { name: "protect", operation: protect, description: "send deletes made anywhere to the bin, by triggers" },
  { name: "unprotect", operation: unprotect, description: "remove those triggers" },
];

const aboutDumps =
  "The triggers call the schema salvage, so a dump of your schema alone (pg_dump -n public, Rails' structure.sql) no longer loads. " +
  "Add -n salvage --exclude-table-data='salvage.*' to it, or see \"Dumps\" in docs/protect.md.";

export function protectCommands(program: Command): void {
  for (const { name, operation, description } of verbs) {
    const command = program
      .command(name)
      .description(description)
      .argument("[table...]")
      .option("--all", "every table, and those made later")
      .option("--dry-run", "show the SQL and change nothing");
    command.action((tables: string[], { all = false, dryRun }: { all?: boolean; dryRun?: boolean }) => {
      if (all === tables.length > 0) command.error("error: give either some tables or --all", { exitCode: 2 });
      return acting(command, async (current) => {
        const outcome = await operation(current, { tables: all ? "all" : tables, dryRun });
        const changed = `${name === "protect" ? "Put triggers on" : "Took the triggers off"} ${listed(outcome.tables)}.`;
        const unchanged =
          outcome.failed.length > 0 ? [] : [`${dryRun ? "-- " : ""}Already ${name}ed: nothing to change.`];
        const done = outcome.tables.length === 0 ? unchanged : dryRun ? outcome.sql : [changed];
        const failures = outcome.failed.map(({ record, reason }) => `${dryRun ? "-- " : ""}${record}: ${reason}`);
        const notes = name === "protect" && !dryRun && outcome.tables.length > 0 ? [aboutDumps] : [];
        return { json: outcome, lines: [...done, ...failures, ...notes], failed: failures.length > 0 };
      });
    });
  }
}
