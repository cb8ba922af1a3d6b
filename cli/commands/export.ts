import { Option, type Command } from "commander";
import { exportRecords } from "@/lib/transfer/export/records";
import { exportRecord } from "@/lib/transfer/export/related";
import { formats, type Format } from "@/lib/transfer/export/table";
import { acting } from "../acting";
import { pairs } from "../arguments";
import { print } from "../print";

export function exportCommand(program: Command): void {
  const command = program
    .command("export <table> [key]")
    .description("write a table's kept records to standard output, or one record with its related rows as JSON")
    .addOption(new Option("--format <format>", "csv unless given").choices(formats))
    .option("--where <column=value>", "only records with this value; can be repeated", pairs);

  command.action(
    (
      table: string,
      key: string | undefined,
      { format, where = [] }: { format?: Format; where?: [string, string][] },
    ) => {
      if (key !== undefined && ((format ?? "json") !== "json" || where.length > 0))
        command.error("error: one record exports as JSON, and takes no --where");
      if (format === "xlsx" && process.stdout.isTTY)
        command.error(`error: a workbook is not text, so send it to a file: add > ${table}.xlsx`);
      return acting(command, async (current) => {
        if (key !== undefined) return print(true, await exportRecord(current, table, key), []);
        const filters = where.map(([on, value]) => ({ on, operator: "is" as const, values: [value] }));
        const request = {
          format: format ?? (program.opts().json ? "json" : "csv"),
          selection: { matching: { filters } },
        };
        await exportRecords(current, table, request, toStandardOutput).catch((error: unknown) => {
          if (!(error instanceof ReaderLeft)) throw error;
        });
      });
    },
  );
}

function toStandardOutput(piece: string | Uint8Array): Promise<void> {
  // A reader such as `head` may leave early, which is no failure of the database's connection.
  return new Promise((resolve, reject) =>
    process.stdout.write(piece, (error) => (error ? reject(new ReaderLeft()) : resolve())),
  );
}

class ReaderLeft extends Error {}
