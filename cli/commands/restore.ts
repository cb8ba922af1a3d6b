import type { Command } from "commander";
import { restore } from "@/lib/bin/restore/restore";
import type { NewValue, RestoreRequest } from "@/lib/bin/restore/types";
import { counted } from "@/lib/catalog/words";
import { acting } from "../acting";
import { flagsThatHelp, switches } from "../advice";
import { pairs } from "../arguments";
import { failuresInJson, outcomeReport } from "../outcome";
import { withProgress } from "../progress";
import { choicesFor } from "../restore-choices";

interface Flags {
  batch?: string;
  all?: boolean;
  table?: string;
  record?: string[];
  set?: [string, string][];
  reparent?: boolean;
  withParents?: boolean;
  dropMissing?: boolean;
  leaveBehind?: boolean;
  acceptChanges?: boolean;
  dryRun?: boolean;
}

export function restoreCommand(program: Command): void {
  const command = program
    .command("restore [entries...]")
    .description("bring entries, or single records of them, back from the bin")
    .option("--batch <id>", "every entry of one discard")
    .option("--all", "the whole bin")
    .option("--table <table>", "with --all: only the entries of this table")
    .option("--record <table key...>", "one record with the rows under it, whichever entry it is in")
    .option(
      "--set <column=value>",
      "another value for a unique one that is taken; ROW:COLUMN=VALUE for a related row",
      pairs,
    )
    .option("--reparent", "give the children to the record that has their parent's key by now")
    .option("--with-parents", "also restore the parents that they need")
    .option("--drop-missing", "accept losing the values of columns that no longer exist")
    .option("--leave-behind", "leave in the bin the related rows that can never return")
    .option("--accept-changes", "restore entries that cannot come back exactly as they were")
    .option("--dry-run", "print the plan, and change nothing");

  command.action((entries: string[], { batch, all, table, record, set, ...flags }: Flags) => {
    if ([entries.length > 0, batch !== undefined, all, record].filter(Boolean).length !== 1)
      command.error("error: give entries, or --batch, or --all, or --record");
    if (record && record.length % 2 !== 0) command.error("error: each --record takes a table and one key");
    if (table !== undefined && (!all || !table)) command.error("error: --table takes a name, and goes with --all");
    const whole = all ? { filter: { resource: table } } : batch !== undefined ? { batch } : { entries };
    const selection = record ? { records: recordsIn(record) } : whole;

    return acting(command, async (current) => {
      const request: RestoreRequest = {
        ...flags,
        selection,
        newValues: set?.map(newValueOf),
        maxFailures: failuresInJson,
      };
      const outcome = await withProgress("Restoring", (onProgress) => restore(current, { ...request, onProgress }));
      const remedies = switches(request, {
        "parent-in-bin": ["--with-parents", "withParents"],
        orphans: ["--leave-behind", "leaveBehind"],
        "missing-columns": ["--drop-missing", "dropMissing"],
        differs: ["--accept-changes", "acceptChanges"],
      });
      const what = counted(outcome.restored, record || flags.reparent ? "record" : "entry");
      const headline = `${flags.dryRun ? "Would restore" : "Restored"} ${what}.`;
      if (command.optsWithGlobals().json) return outcomeReport(outcome, headline);

      const undisplaced = outcome.failed.filter(({ displaced }) => !displaced);
      const advice = await flagsThatHelp(request, undisplaced, remedies, (tried) =>
        restore(current, { ...tried, dryRun: true }),
      );
      const report = outcomeReport(outcome, headline, {}, advice);
      return { ...report, lines: [...report.lines, ...(await choicesFor(current, outcome.failed))] };
    });
  });
}

function recordsIn(words: string[]): { table: string; key: string }[] {
  return words.flatMap((table, at) => (at % 2 === 0 ? [{ table, key: words[at + 1] ?? "" }] : []));
}

function newValueOf([name, value]: [string, string]): NewValue {
  const [, row, column = name] = /^(\d+):(.+)$/s.exec(name) ?? [];
  return { row, column, value };
}
