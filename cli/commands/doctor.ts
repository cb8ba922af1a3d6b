import type { Command } from "commander";
import { examine } from "@/lib/doctor/examine";
import { topics } from "@/lib/doctor/finding";
import { sizeText } from "@/lib/doctor/size";
import { acting } from "../acting";
import { columns } from "../print";
import { withProgress } from "../progress";

export function doctorCommand(program: Command): void {
  const command = program
    .command("doctor")
    .description("look for missing indexes, keys and privileges, and print the SQL that mends each");
  command.action(() =>
    acting(command, async (current) => {
      const { findings, bin, growth } = await withProgress("Examining", () => examine(current));
      const lines = findings.flatMap(({ topic, problem, sql }, at) => [
        ...(topic === findings[at - 1]?.topic ? [] : [topics[topic], ""]),
        `  ${problem}`,
        ...(sql?.split("\n").map((line) => `    ${line}`) ?? []),
        "",
      ]);
      const sizes = bin.map(({ table, entries, rows, bytes }) => [
        table,
        String(entries),
        String(rows),
        sizeText(bytes),
      ]);
      if (findings.length === 0) lines.push("Nothing to mend.", "");
      lines.push(
        ...(bin.length > 0 ? columns([["IN THE BIN", "ENTRIES", "ROWS", "SIZE"], ...sizes]) : ["The bin is empty."]),
      );
      const daily = growth.map(({ table, changes, deletes, journalBytes, binBytes }) => [
        table,
        ...[String(changes), sizeText(journalBytes)],
        ...[String(deletes), sizeText(binBytes)],
      ]);
      if (daily.length > 0)
        lines.push("", ...columns([["GROWTH A DAY", "CHANGES", "JOURNAL", "DELETES", "BIN"], ...daily]));
      return { json: { findings, bin, growth }, lines };
    }),
  );
}
