import type { Command } from "commander";
import { protect, unprotect, type ProtectRequest } from "@/lib/capture/protect";
import { listed } from "@/lib/catalog/words";
import { acting } from "../acting";
import { repeated } from "../arguments";

const verbs = [
  {
    name: "protect",
    operation: protect,
    description: "send deletes made anywhere to the bin, by triggers",
    changes: "also catch inserts and updates, so that they can be undone",
    except: "leave this table without triggers, until it is named",
  },
  {
    name: "unprotect",
    operation: unprotect,
    description: "remove those triggers",
    changes: "only stop catching inserts and updates",
    except: "leave this table as it is",
  },
];

type Flags = Omit<ProtectRequest, "tables"> & { all?: boolean };

const aboutDumps =
  "The triggers call the schema salvage, so a dump of your schema alone (pg_dump -n public, Rails' structure.sql) no longer loads. " +
  "Add -n salvage --exclude-table-data='salvage.*' to it, or see \"Dumps\" in docs/protect.md.";

export function protectCommands(program: Command): void {
  for (const { name, operation, description, changes, except } of verbs) {
    const command = program
      .command(name)
      .description(description)
      .argument("[table...]")
      .option("--all", "every table, and those made later")
      .option("--changes", changes)
      .option("--except <table>", except, repeated)
      .option("--dry-run", "show the SQL and change nothing");
    command.action((tables: string[], { all = false, ...flags }: Flags) => {
      const { dryRun } = flags;
      const onlyExcepts = name === "protect" && !all && flags.except !== undefined;
      if (all === tables.length > 0 && !onlyExcepts)
        command.error("error: give either some tables or --all", { exitCode: 2 });
      return acting(command, async (current) => {
        const outcome = await operation(current, { ...flags, tables: all ? "all" : tables });
        const given = name === "protect" ? outcome.tables.filter((table) => !outcome.excepted.includes(table)) : [];
        const taken = outcome.tables.filter((table) => !given.includes(table));
        const changed = [
          ...(given.length > 0 ? [`Put triggers on ${listed(given)}.`] : []),
          ...(taken.length > 0 ? [`Took the triggers off ${listed(taken)}.`] : []),
        ];
        const unchanged =
          outcome.failed.length > 0 ? [] : [`${dryRun ? "-- " : ""}Already ${name}ed: nothing to change.`];
        const done = outcome.tables.length === 0 ? unchanged : dryRun ? outcome.sql : changed;
        const failures = outcome.failed.map(({ record, reason }) => `${dryRun ? "-- " : ""}${record}: ${reason}`);
        const notes = !dryRun && given.length > 0 ? [aboutDumps] : [];
        const leftOut =
          all && outcome.excepted.length > 0 ? [`${dryRun ? "-- " : ""}Left out: ${listed(outcome.excepted)}.`] : [];
        return { json: outcome, lines: [...done, ...leftOut, ...failures, ...notes], failed: failures.length > 0 };
      });
    });
  }
}
