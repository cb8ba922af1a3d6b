import type { Command } from "commander";
import { entryPages } from "@/lib/bin/browse/entry-pages";
import type { BinPage, Entry } from "@/lib/bin/browse/types";
import { acting } from "../acting";
import { wholeNumber } from "../arguments";
import { columns } from "../print";
import { withProgress } from "../progress";

const nothingTakenIn =
  "This database is used with a config, and none was found, so nothing was taken in: what your app has lately flagged " +
  "or deleted may be missing here. Give the config with --config FILE.";

export function binCommand(program: Command): void {
  const command = program
    .command("bin")
    .description("list the bin's entries, newest first")
    .option("--table <table>", "only this table's")
    .option("--limit <number>", "at most this many", wholeNumber(1, 1_000_000), 50);

  command.action(({ table, limit }: { table?: string; limit: number }) =>
    acting(command, async (current) => {
      const found: Entry[] = [];
      let leftOut: BinPage["leftOut"] = [];
      await withProgress("Reading the bin", async () => {
        for await (const page of entryPages(current, { resource: table }, limit + 1)) {
          leftOut = page.leftOut;
          if (found.push(...page.entries) > limit) break;
        }
      });
      const entries = found.slice(0, limit);
      const more = found.length > limit;
      const rows = entries.map((entry) => [
        entry.id,
        entry.batch ?? "",
        entry.table,
        entry.label.slice(0, 40),
        String(Object.values(entry.related).reduce((sum, count) => sum + count, 0) || ""),
        entry.discardedAt.replace(/T(\d\d:\d\d).*/, " $1"),
        entry.actor,
        entry.reason?.slice(0, 60) ?? "",
        entry.hold?.reason.slice(0, 60) ?? "",
      ]);
      const anyHeld = entries.some(({ hold }) => hold);
      const lines = columns([
        ["ENTRY", "BATCH", "TABLE", "RECORD", "RELATED", "DISCARDED (UTC)", "BY", "REASON", anyHeld ? "HELD FOR" : ""],
        ...rows,
      ]);
      if (more) lines.push("There are more. Raise --limit to see them.");
      const listing = entries.length > 0 ? lines : ["The bin is empty."];
      const notes = current.installation.configMissing ? [nothingTakenIn] : [];
      return {
        json: { entries, more, leftOut, notes },
        lines: [...listing, ...leftOut.map(({ reason }) => reason), ...notes],
      };
    }),
  );
}
