import { createReadStream } from "node:fs";
import { stat } from "node:fs/promises";
import { Option, type Command } from "commander";
import { counted, listed } from "@/lib/catalog/words";
import { Refusal } from "@/lib/core/refusal";
import type { ImportOptions, ImportOutcome } from "@/lib/transfer/import/types";
import { saveUpload, type Upload } from "@/lib/transfer/import/upload";
import { placeInWords } from "@/lib/transfer/reading/line-words";
import { acting } from "../acting";
import { pairs } from "../arguments";
import { withProgress } from "../progress";

export function importCommand(program: Command): void {
  const command = program
    .command("import <table> <file>")
    .description("add the rows of an .xlsx, CSV, TSV or JSON file, all or nothing; - is standard input")
    .option("--sheet <name>", "the sheet of a workbook to read")
    .option("--update", "a row whose key exists changes that record")
    .option(
      "--map <header=column>",
      "match a header to a column, or to nothing to leave it out; can be repeated",
      pairs,
    )
    .option("--encoding <name>", "such as windows-1250, if it cannot be told from the file")
    .addOption(new Option("--dates <order>", "how to read 03/04/2026").choices(["dmy", "mdy"]))
    .addOption(new Option("--decimal <mark>", "how to read 1,234 and 1.234").choices(["point", "comma"]))
    .addOption(
      new Option("--century <year>", "of two-digit years that would be in the future").choices(["1900", "2000"]),
    )
    .option("--dry-run", "check everything, and change nothing");

  command.action((table: string, name: string, { map = [], ...flags }: ImportOptions & { map?: [string, string][] }) =>
    acting(command, async (current) => {
      const [{ importFile }, { file, remove }] = await Promise.all([
        import("@/lib/transfer/import/import"),
        onDisk(name),
      ]);
      const outcome = await withProgress("Importing", (report) =>
        importFile(current, table, file, { ...flags, mapping: Object.fromEntries(map) }, (done, total) =>
          report(`${done} of ${total}`),
        ),
      ).finally(remove);
      return {
        json: outcome,
        lines: describe(outcome),
        failed: outcome.questions.length + outcome.problems.length > 0,
      };
    }),
  );
}

/** A pipe can be read only once, so it is saved first. */
async function onDisk(name: string): Promise<Upload> {
  if (name === "-") return saveUpload(process.stdin);
  const found = await stat(name).catch(() => undefined);
  if (!found || found.isDirectory()) throw new Refusal("not-found", `There is no file at ${name}.`);
  return found.isFile() ? { file: name, remove: async () => {} } : saveUpload(createReadStream(name));
}

function describe(outcome: ImportOutcome): string[] {
  const { questions, problems, imported, created, updated, unchanged, format, encoding, headers } = outcome;
  if (questions.length + problems.length > 0) {
    return [
      "Nothing was imported.",
      ...sheetRead(outcome),
      ...questions.flatMap(({ option, message, choices }) => [
        message,
        ...choices.map(({ value, label }) =>
          option === "sheet" ? `  --sheet ${JSON.stringify(value)}` : `  --${option} ${value}: ${label}`,
        ),
      ]),
      ...headers.flatMap(({ header, stray }) =>
        stray ? `To leave ${header} out: --map ${JSON.stringify(`${header}=`)}` : [],
      ),
      ...problems.map((problem) => `${placeInWords(format, problem)}: ${problem.message}`),
    ];
  }
  const changes =
    updated + unchanged > 0
      ? `, ${imported ? "changed" : "change"} ${updated} and ${imported ? "left" : "leave"} ${unchanged} as they were`
      : "";
  const note =
    encoding === null || encoding.startsWith("utf") ? sheetRead(outcome) : [`The file was read as ${encoding}.`];
  const leftOut = headers.flatMap(({ header, column }) => (header && !column ? header : []));
  if (leftOut.length > 0) note.push(`Left out: ${leftOut.join(", ")}.`);
  return [`${imported ? "Added" : "Would add"} ${counted(created, "record")}${changes}.`, ...note, ...outcome.notes];
}

function sheetRead({ sheet, sheets }: ImportOutcome): string[] {
  const others = sheets.flatMap(({ name }) => (name === sheet ? [] : `"${name}"`));
  return others.length > 0 ? [`The sheet "${sheet}" was read, and not ${listed(others)}.`] : [];
}
