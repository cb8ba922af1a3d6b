import type { Command } from "commander";
import { counted } from "@/lib/catalog/words";
import { examine, type Examination } from "@/lib/doctor/examine";
import { summarised, topics, type Finding } from "@/lib/doctor/finding";
import { sizeText } from "@/lib/doctor/size";
import { acting } from "../acting";
import { columns } from "../print";
import { withProgress } from "../progress";

type Limits = typeof summarised;

export function doctorCommand(program: Command): void {
  const command = program
    .command("doctor")
    .description("look for missing indexes, keys and privileges, and print the SQL that fixes each")
    .option("--all", "print every finding, and not only the first few of each kind");
  command.action(({ all }: { all?: boolean }) =>
    acting(command, async (current) => {
      const examination = await withProgress("Examining", () => examine(current));
      const { findings, proposals } = examination;
      const limits = all ? { findings: Infinity, rows: Infinity } : summarised;
      const review = `Salvage has ${counted(proposals, "proposal")} for this database. An admin finds the review at /review in the dashboard.`;
      const lines = [
        ...(findings.length === 0 ? ["Nothing to fix.", ""] : findingLines(findings, limits)),
        ...sizeLines(examination, limits),
        ...(proposals > 0 ? ["", review] : []),
      ];
      return { json: examination, lines };
    }),
  );
}

function findingLines(findings: Finding[], limits: Limits): string[] {
  return Object.entries(topics).flatMap(([topic, title]) => {
    const found = findings.filter((finding) => finding.topic === topic);
    const shown = found
      .slice(0, limits.findings)
      .flatMap(({ problem, sql }) => [`  ${problem}`, ...(sql?.split("\n").map((line) => `    ${line}`) ?? []), ""]);
    const rest = more(found, limits.findings).flatMap((line) => [`  ${line}`, ""]);
    return found.length > 0 ? [title, "", ...shown, ...rest] : [];
  });
}

function sizeLines({ bin, growth }: Examination, limits: Limits): string[] {
  const table = (headings: string[], rows: string[][]): string[] => [
    ...columns([headings, ...rows.slice(0, limits.rows)]),
    ...more(rows, limits.rows),
  ];
  const sizes = bin.map(({ table, entries, rows, bytes }) => [table, String(entries), String(rows), sizeText(bytes)]);
  const daily = growth.map(({ table, changes, deletes, journalBytes, binBytes }) => [
    table,
    ...[String(changes), sizeText(journalBytes)],
    ...[String(deletes), sizeText(binBytes)],
  ]);
  return [
    ...(bin.length > 0 ? table(["IN THE BIN", "ENTRIES", "ROWS", "SIZE"], sizes) : ["The bin is empty."]),
    ...(daily.length > 0 ? ["", ...table(["GROWTH A DAY", "CHANGES", "JOURNAL", "DELETES", "BIN"], daily)] : []),
  ];
}

function more({ length }: unknown[], shown: number): string[] {
  return length > shown ? [`And ${(length - shown).toLocaleString("en")} more; salvage doctor --all prints them.`] : [];
}
