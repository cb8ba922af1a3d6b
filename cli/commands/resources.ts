import type { Command } from "commander";
import { read } from "@/lib/access/door";
import { visibleResources } from "@/lib/access/resources";
import { acting } from "../acting";
import { columns } from "../print";

export function resourcesCommand(program: Command): void {
  const command = program.command("resources").description("list the tables, and how each is discarded");
  command.action(() =>
    acting(command, async (current) => {
      const resources = await read(current, "records.read", async ({ catalog }) => visibleResources(current, catalog));
      const json = resources.map(({ name, strategy, key, discardColumn, readOnlyReason }) => ({
        name,
        strategy,
        key: key.map((column) => column.name),
        discardColumn: discardColumn?.name ?? null,
        readOnlyReason,
      }));
      const rows = json.map((each) => [
        each.name,
        each.strategy,
        each.key.join(", "),
        each.discardColumn ?? each.readOnlyReason ?? "",
      ]);
      return {
        json,
        lines:
          rows.length > 0 ? columns([["RESOURCE", "STRATEGY", "KEY", ""], ...rows]) : ["This database has no tables."],
      };
    }),
  );
}
