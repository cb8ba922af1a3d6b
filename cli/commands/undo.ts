import { Option, type Command } from "commander";
import { counted } from "@/lib/catalog/words";
import type { ChangeFilter } from "@/lib/undo/filter";
import { conflictChoices, type OnConflict, type UndoOutcome } from "@/lib/undo/types";
import { undo } from "@/lib/undo/undo";
import { acting } from "../acting";
import { repeated } from "../arguments";
import { inWords, withFilters } from "../changes";
import { failuresInJson } from "../outcome";
import { columns } from "../print";
import { withProgress } from "../progress";
import { unrecorded } from "../unrecorded";

interface Flags extends ChangeFilter {
  column?: string[];
  onConflict: OnConflict;
  reason?: string;
  acceptChanges?: boolean;
  dropMissing?: boolean;
  dryRun?: boolean;
}

export function undoCommand(program: Command): void {
  const command = withFilters(
    program.command("undo [batches...]").description("undo the inserts, updates and deletes of some batches"),
  )
    .option("--column <column>", "only this column, as COLUMN or TABLE.COLUMN", repeated)
    .addOption(
      new Option("--on-conflict <choice>", "what to do where something has changed since")
        .choices(conflictChoices)
        .default("refuse"),
    )
    .option("--reason <text>", "why, for the audit log")
    .option("--accept-changes", "go on where a trigger will not let a row be exactly as it was")
    .option("--drop-missing", "accept losing the values of columns that no longer exist")
    .option("--dry-run", "print the plan, and change nothing");

  command.action(
    (batches: string[], { column, onConflict, reason, acceptChanges, dropMissing, dryRun, ...filter }: Flags) => {
      if (batches.length === 0 && Object.keys(filter).length === 0)
        command.error("error: give some batches, or a filter");
      return acting(command, async (current) => {
        const maxFailures = command.optsWithGlobals().json ? failuresInJson : conflictsShown;
        const request = {
          batches,
          filter,
          columns: column,
          onConflict,
          reason,
          acceptChanges,
          dropMissing,
          dryRun,
          maxFailures,
        };
        const outcome = await withProgress("Undoing", (onProgress) => undo(current, { ...request, onProgress }));
        // To skip is to have asked for what is left. To force is to have asked for everything.
        const failed = outcome.refused || outcome.missingTables || (onConflict === "force" && outcome.skipped > 0);
        const why = outcome.batches === 0 ? await unrecorded(current, "changes", filter.table) : [];
        return { json: outcome, lines: [...report(outcome, { dryRun, onConflict }), ...why], failed };
      });
    },
  );
}

const conflictsShown = 20;
const effects = { inserted: "restored", updated: "set back", deleted: "moved to the bin" };

function report(outcome: UndoOutcome, { dryRun, onConflict }: Pick<Flags, "dryRun" | "onConflict">): string[] {
  const { conflicts, conflictCount, refused } = outcome;
  const tables = columns(
    Object.entries(outcome.tables).map(([table, counts]) => [`  ${table}`, inWords(counts, effects)]),
  );
  const lines = [headline(outcome, dryRun), ...tables, ...outcome.notes, ...outcome.warnings];
  if (conflictCount > 0) {
    lines.push(`${counted(conflictCount, "conflict")}:`);
    for (const { table, key, label, reason, forceable } of conflicts) {
      const fate = refused ? "" : onConflict === "force" && forceable ? " Overwritten." : " Left as it is.";
      lines.push(`  ${label}${key === null ? "" : ` (${table} ${key})`}: ${reason}${fate}`);
    }
    if (conflictCount > conflicts.length)
      lines.push(`  and ${(conflictCount - conflicts.length).toLocaleString("en")} more; --json lists them.`);
  }
  if (refused) {
    const force = conflicts.some(({ forceable }) => forceable)
      ? ", or --on-conflict force to overwrite what was changed since"
      : "";
    lines.push(`Run it again with --on-conflict skip to leave these records as they are${force}.`);
  }
  if (conflicts.some(({ code }) => code === "differs"))
    lines.push("--accept-changes lets a trigger's changes through.");
  if (outcome.missingColumns)
    lines.push("--drop-missing brings the rows back without the columns that no longer exist.");
  if (outcome.needsApproval && dryRun) lines.push("This needs an admin's approval.");
  return lines;
}

function headline({ batch, batches, tables, refused }: UndoOutcome, dryRun?: boolean): string {
  const what = counted(batches, "batch");
  if (batch) return `Undid ${what}. To take that back: salvage undo ${batch}`;
  if (!dryRun) return "Nothing was changed.";
  if (Object.keys(tables).length === 0) return "Would change nothing.";
  return refused ? `Would refuse to undo ${what}. Without the conflicts:` : `Would undo ${what}.`;
}
