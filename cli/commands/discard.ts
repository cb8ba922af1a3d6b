import type { Command } from "commander";
import { discard } from "@/lib/bin/discard";
import { counted } from "@/lib/catalog/words";
import { rules, type Rule } from "@/lib/config/schema";
import { matching } from "@/lib/records/matching";
import { acting } from "../acting";
import { pairs } from "../arguments";
import { FAILURES_IN_JSON, outcomeReport } from "../outcome";
import { withProgress } from "../progress";

interface Flags {
  where?: [string, string][];
  rule?: [string, Rule][];
  all?: boolean;
  cascade?: boolean;
  reason?: string;
  acceptChanges?: boolean;
  dryRun?: boolean;
}

export function discardCommand(program: Command): void {
  const command = program
    .command("discard <table> [keys...]")
    .description("put records in the bin, with their related rows")
    .option("--where <column=value>", "only records with this value; can be repeated", pairs)
    .option("--all", "every record of the table")
    .option("--cascade", "take along the rows that would block it by default")
    .option(
      "--rule <relation=rule>",
      "a rule for this one discard, such as album.artist_id=cascade; can be repeated",
      pairs,
    )
    .option("--reason <text>", "shown in the bin and the history")
    .option("--accept-changes", "discard records that could not come back exactly as they are")
    .option("--dry-run", "print the plan, and change nothing");

  command.action((resource: string, keys: string[], { where = [], rule = [], all, ...flags }: Flags) => {
    if (Boolean(all) === keys.length + where.length > 0) command.error("error: give keys or --where, or else --all");
    if (rule.some(([, chosen]) => !rules.includes(chosen)))
      command.error(`error: a rule is one of ${rules.join(", ")}`);
    const filters = where.map(([on, value]) => ({ on, operator: "is" as const, values: [value] }));

    return acting(command, async (current) => {
      const outcome = await withProgress("Discarding", (onProgress) =>
        discard(current, {
          ...flags,
          resource,
          keys: keys.length > 0 ? keys : undefined,
          matching: all || filters.length > 0 ? (ref) => matching(current, ref, { search: "", filters }) : undefined,
          rules: Object.fromEntries(rule),
          maxFailures: FAILURES_IN_JSON,
          onProgress,
        }),
      );
      const related = outcome.related > 0 ? ` and ${counted(outcome.related, "related row")}` : "";
      const headline = `${flags.dryRun ? "Would discard" : "Discarded"} ${counted(outcome.discarded, "record")}${related}.`;
      const report = outcomeReport(outcome, headline, { "left in place": outcome.left, "link cut": outcome.cut });
      if (outcome.batch) report.lines.push(`To undo it: salvage restore --batch ${outcome.batch}`);
      return report;
    });
  });
}
