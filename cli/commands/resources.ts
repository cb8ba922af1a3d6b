import type { Command } from "commander";
import { listResources } from "@/lib/records/resources";
import { acting } from "../acting";
import { columns } from "../print";

export function resourcesCommand(program: Command): void {
  const command = program.command("resources").description("list the tables, and how each is discarded");
  command.action(() =>
    acting(command, async (current) => {
      const json = await listResources(current);
      const rows = json.map((each) => [
        each.name,
        each.strategy,
        each.key.join(", "),
        each.discardColumn ? `soft delete by ${each.discardColumn}` : (each.readOnlyReason ?? ""),
      ]);
      const headings = ["RESOURCE", "STRATEGY", "KEY", rows.some((row) => row.at(-1)) ? "NOTE" : ""];
      return { json, lines: rows.length > 0 ? columns([headings, ...rows]) : ["This database has no tables."] };
    }),
  );
}
