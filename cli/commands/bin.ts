import type { Command } from "commander";
import { entryPages } from "@/lib/bin/browse/entry-pages";
import { matchInWords } from "@/lib/bin/browse/match-words";
import type { BinPage, Entry, WithOthers } from "@/lib/bin/browse/types";
import { rowsWithOthers } from "@/lib/bin/browse/with-others";
import { binFilter } from "@/lib/bin/select/filter";
import { counted } from "@/lib/catalog/words";
import { sum } from "@/lib/core/counts";
import { parseInput } from "@/lib/core/input";
import { acting } from "../acting";
import { shellWord } from "../advice";
import { wholeNumber } from "../arguments";
import { columns } from "../print";
import { withProgress } from "../progress";
import { unrecorded } from "../unrecorded";

const nothingTakenIn =
  "This database is used with a config, and none was found, so what your app has lately soft-deleted " +
  "or deleted may be missing here. Give the config with --config FILE.";

export function binCommand(program: Command): void {
  const command = program
    .command("bin")
    .description("list the bin's entries, newest first")
    .option("--table <table>", "only this table's")
    .option("--contains <text>", "only those with this text in any of their rows, or with --table in that table's")
    .option("--limit <number>", "at most this many", wholeNumber(1, 1_000_000), 50);

  command.action(({ table, contains, limit }: { table?: string; contains?: string; limit: number }) =>
    acting(command, async (current) => {
      const filter = parseInput(binFilter, { resource: table, contains });
      const found: Entry[] = [];
      let leftOut: BinPage["leftOut"] = [];
      await withProgress("Reading the bin", async () => {
        for await (const page of entryPages(current, filter, limit + 1)) {
          leftOut = page.leftOut;
          if (found.push(...page.entries) > limit) break;
        }
      });
      const entries = found.slice(0, limit);
      const more = found.length > limit;
      const withOthers = await rowsWithOthers(current, filter, limit);
      const lines = [
        ...(entries.length > 0 ? entryLines(entries) : []),
        ...(more ? ["There are more. Raise --limit to see them."] : []),
        ...(table && withOthers?.count ? otherLines(table, withOthers, entries.length > 0) : []),
      ];
      const nothing = contains
        ? "Nothing in the bin matches."
        : table
          ? `The bin has no rows of ${table}.`
          : "The bin is empty.";
      if (lines.length === 0) lines.push(nothing, ...(await unrecorded(current, "deletes", table)));
      const notes = current.installation.configMissing ? [nothingTakenIn] : [];
      return {
        json: { entries, more, withOthers, leftOut, notes },
        lines: [...lines, ...leftOut.map(({ reason }) => reason), ...notes],
      };
    }),
  );
}

function entryLines(entries: Entry[]): string[] {
  const anyHeld = entries.some(({ hold }) => hold);
  const [headings = "", ...lines] = columns([
    ["ENTRY", "BATCH", "TABLE", "RECORD", "RELATED", "DISCARDED (UTC)", "BY", "REASON", anyHeld ? "HELD FOR" : ""],
    ...entries.map((entry) => [
      entry.id,
      entry.batch ?? "",
      entry.table,
      entry.label.slice(0, 40),
      String(sum(entry.related) || ""),
      entry.discardedAt.replace(/T(\d\d:\d\d).*/, " $1"),
      entry.actor,
      entry.reason?.slice(0, 60) ?? "",
      entry.hold?.reason.slice(0, 60) ?? "",
    ]),
  ]);
  return [headings, ...entries.flatMap((entry, at) => [lines[at] ?? "", ...matchLines(entry)])];
}

function matchLines(entry: Entry): string[] {
  const { match } = entry;
  if (!match) return [];
  const others = match.count > 1 ? `, and ${counted(match.count - 1, "more row")}` : "";
  const alone = match.in === "related" && match.key !== null;
  const advice = alone
    ? [`  For just that: salvage restore --record ${shellWord(match.table)} ${shellWord(match.key ?? "")}`]
    : [];
  return [`  ${matchInWords(entry)}${others}`, ...advice];
}

function otherLines(table: string, { count, exact, rows }: WithOthers, afterEntries: boolean): string[] {
  const listed = rows.map(({ key, label, entry }) => [
    key ?? "",
    label.slice(0, 40),
    entry.id,
    entry.label.slice(0, 40),
  ]);
  return [
    ...(afterEntries ? [""] : []),
    `${exact ? "" : "More than "}${counted(count, "row")} of ${table} went with other entries:`,
    ...columns([["KEY", "RECORD", "ENTRY", "WENT WITH"], ...listed]),
    ...(count > rows.length ? ["There are more. Raise --limit to see them, or search with --contains."] : []),
    `For just one: salvage restore --record ${shellWord(table)} KEY`,
  ];
}
