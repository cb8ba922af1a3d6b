import type { Command } from "commander";
import { protect, readProtection, unprotect, type ProtectOutcome, type ProtectRequest } from "@/lib/capture/protect";
import { listedBriefly } from "@/lib/catalog/brief-list";
import { counted } from "@/lib/catalog/words";
import type { Current } from "@/lib/core/current";
import { acting } from "../acting";
import { repeated } from "../arguments";

const verbs = [
  {
    name: "protect",
    operation: protect,
    description: "install triggers, so that deletes from psql or your app go to the bin",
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

const retriedLater =
  "Those tables are not protected yet. Salvage remembers your choice, and adds their triggers as soon as it can.";
const aboutDumps =
  "The triggers call the schema salvage, so a dump of your schema alone (pg_dump -n public) no longer loads. " +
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
      const onlyExcepts = name === "protect" && !all && flags.except !== undefined;
      if (all === tables.length > 0 && !onlyExcepts)
        command.error("error: give either some tables or --all", { exitCode: 2 });
      return acting(command, async (current) => {
        const outcome = await operation(current, { ...flags, tables: all ? "all" : tables });
        const lines = linesOf(outcome, name, { ...flags, all });
        if (name === "protect" && !flags.dryRun) lines.push(...(await whatIsRecorded(current, outcome.tables)));
        return { json: outcome, lines, failed: outcome.failed.length > 0 };
      });
    });
  }
}

const shownAtMost = 10;

/** A dry run prints all of its SQL, with the rest as comments, so that it can be run as it is. */
function linesOf(outcome: ProtectOutcome, verb: string, { all, changes, except, dryRun }: Flags): string[] {
  const { tables, excepted, failed } = outcome;
  const leftOut = verb === "protect" ? outcome.leftOut : [];
  const bare = new Set(verb === "protect" ? [...excepted, ...leftOut] : tables);
  const given = tables.filter((table) => !bare.has(table));
  const taken = tables.filter((table) => bare.has(table));
  const lists: [words: string, names: string[]][] = [
    ["Put triggers on", dryRun ? [] : given],
    [
      verb === "unprotect" && changes ? "Stopped recording the inserts and updates of" : "Took the triggers off",
      dryRun ? [] : taken,
    ],
    ["Left out:", all ? excepted : excepted.filter((table) => except?.includes(table) && !taken.includes(table))],
    ["Left out by protect: false, until they are named:", all ? leftOut : []],
  ];
  const isCut = failed.length > shownAtMost || lists.some(([, names]) => names.length > shownAtMost);
  const told = [
    ...(tables.length + failed.length === 0 ? ["No trigger needed to change."] : []),
    ...lists.flatMap(([words, names]) => (names.length > 0 ? `${words} ${listedBriefly(names, shownAtMost)}.` : [])),
    ...failed.slice(0, shownAtMost).map(({ record, reason }) => `${record}: ${reason}`),
    ...(failed.length > shownAtMost ? [`In all, ${counted(failed.length, "table")} failed.`] : []),
    ...(failed.length > 0 && verb === "protect" && !dryRun ? [retriedLater] : []),
    ...(isCut ? ["With --json, every table is named."] : []),
  ];
  return dryRun ? [...outcome.sql, ...told.map((line) => `-- ${line}`)] : told;
}

/** The flags do not tell: a table that deletes only cascade to is not watched with its parent. */
async function whatIsRecorded(current: Current, changed: string[]): Promise<string[]> {
  if (changed.length === 0) return [];
  const given = (await readProtection(current)).tables.filter(({ table, on }) => on && changed.includes(table));
  if (given.length === 0) return [];
  const unwatched = given.filter(({ changes }) => !changes).map(({ table }) => table);
  const recorded =
    unwatched.length === 0
      ? "From now on their inserts, updates and deletes can be undone, whoever makes them."
      : "From now on their deletes go to the bin, whoever makes them. " +
        `To undo inserts and updates of ${listedBriefly(unwatched, shownAtMost)} too, protect with --changes.`;
  return [recorded, aboutDumps];
}
