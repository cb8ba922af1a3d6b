import type { Command } from "commander";
import { restore } from "@/lib/bin/restore/restore";
import type { RestoreRequest } from "@/lib/bin/restore/types";
import { counted } from "@/lib/catalog/words";
import { acting } from "../acting";
import { flagsThatHelp, switches } from "../advice";
import { failuresInJson, outcomeReport } from "../outcome";
import { withProgress } from "../progress";

interface Flags {
  batch?: string;
  all?: boolean;
  table?: string;
  withParents?: boolean;
  dropMissing?: boolean;
  leaveBehind?: boolean;
  acceptChanges?: boolean;
  dryRun?: boolean;
}

export function restoreCommand(program: Command): void {
  const command = program
    .command("restore [entries...]")
    .description("bring entries back from the bin")
    .option("--batch <id>", "every entry of one discard")
    .option("--all", "the whole bin")
    .option("--table <table>", "with --all: only the entries of this table")
    .option("--with-parents", "also restore the parents that they need")
    .option("--drop-missing", "accept losing the values of columns that no longer exist")
    .option("--leave-behind", "leave in the bin the related rows that can never return")
    .option("--accept-changes", "restore entries that cannot come back exactly as they were")
    .option("--dry-run", "print the plan, and change nothing");

  command.action((entries: string[], { batch, all, table, ...flags }: Flags) => {
    if ([entries.length > 0, batch !== undefined, all].filter(Boolean).length !== 1)
      command.error("error: give entries, or --batch, or --all");
    if (table !== undefined && (!all || !table)) command.error("error: --table takes a name, and goes with --all");
    const selection = all ? { filter: { resource: table } } : batch !== undefined ? { batch } : { entries };

    return acting(command, async (current) => {
      const request: RestoreRequest = { ...flags, selection, maxFailures: failuresInJson };
      const outcome = await withProgress("Restoring", (onProgress) => restore(current, { ...request, onProgress }));
      const remedies = switches(request, {
        "parent-in-bin": ["--with-parents", "withParents"],
        orphans: ["--leave-behind", "leaveBehind"],
        "missing-columns": ["--drop-missing", "dropMissing"],
        differs: ["--accept-changes", "acceptChanges"],
      });
      const advice = command.optsWithGlobals().json
        ? []
        : await flagsThatHelp(request, outcome.failed, remedies, (tried) =>
            restore(current, { ...tried, dryRun: true }),
          );
      const headline = `${flags.dryRun ? "Would restore" : "Restored"} ${counted(outcome.restored, "entry")}.`;
      return outcomeReport(outcome, headline, {}, advice);
    });
  });
}
