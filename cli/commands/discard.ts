import type { Command } from "commander";
import { discard } from "@/lib/bin/discard/discard";
import type { DiscardRequest } from "@/lib/bin/discard/types";
import { rulesFor } from "@/lib/bin/walk/rules";
import { counted } from "@/lib/catalog/words";
import { rules, type Rule } from "@/lib/config/resource-settings";
import type { Current } from "@/lib/core/current";
import { installationOf } from "@/lib/door/installation";
import type { Failure } from "@/lib/engine/outcome";
import { matching } from "@/lib/records/matching";
import { acting } from "../acting";
import { flagsThatHelp, shellWord, switches, type Remedy } from "../advice";
import { pairs } from "../arguments";
import { failuresInJson, outcomeReport } from "../outcome";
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
    .description("delete or soft-delete records into the bin, with their related rows")
    .option("--where <column=value>", "only records with this value; can be repeated", pairs)
    .option("--all", "every record of the table")
    .option("--cascade", "take along the rows that would block it by default")
    .option(
      "--rule <relation=rule>",
      "a rule for this one discard, such as album.artist_id=cascade; can be repeated",
      relationRules,
    )
    .option("--reason <text>", "shown in the bin and the audit log")
    .option("--accept-changes", "discard records that could not come back exactly as they are")
    .option("--dry-run", "print the plan, and change nothing");

  command.action((resource: string, keys: string[], { where = [], rule = [], all, ...flags }: Flags) => {
    if (Boolean(all) === keys.length + where.length > 0) command.error("error: give keys or --where, or else --all");
    if (rule.some(([, chosen]) => !rules.includes(chosen)))
      command.error(`error: a rule is one of ${rules.join(", ")}`);
    const filters = where.map(([on, value]) => ({ on, operator: "is" as const, values: [value] }));

    return acting(command, async (current) => {
      const request: DiscardRequest = {
        ...flags,
        resource,
        keys: keys.length > 0 ? keys : undefined,
        matching: all || filters.length > 0 ? (ref) => matching(current, ref, { search: "", filters }) : undefined,
        rules: Object.fromEntries(rule),
        maxFailures: failuresInJson,
      };
      const outcome = await withProgress("Discarding", (onProgress) => discard(current, { ...request, onProgress }));
      const advice = command.optsWithGlobals().json ? [] : await adviceOn(current, request, outcome.failed);
      const related = outcome.related > 0 ? ` and ${counted(outcome.related, "related row")}` : "";
      const headline = `${flags.dryRun ? "Would discard" : "Discarded"} ${counted(outcome.discarded, "record")}${related}.`;
      const report = outcomeReport(
        outcome,
        headline,
        { "left in place": outcome.left, "link cut": outcome.cut },
        advice,
      );
      if (outcome.batch) report.lines.push(`To undo it: salvage restore --batch ${outcome.batch}`);
      return report;
    });
  });
}

/** A relation's name may hold an equals sign, and a rule's never does. */
function relationRules(text: string, earlier: [string, string][] = []): [string, string][] {
  const at = text.lastIndexOf("=");
  return at < 1 ? pairs(text, earlier) : [...earlier, [text.slice(0, at), text.slice(at + 1)]];
}

async function adviceOn(current: Current, request: DiscardRequest, failed: Failure[]): Promise<string[]> {
  if (failed.length === 0) return [];
  const catalog = await installationOf(current).catalog();
  const underCascade = rulesFor({ current, catalog }, { ...request, cascade: true });
  const cascading = (table: string, name: string): Remedy<DiscardRequest> => {
    const relations = catalog.byName.get(table)?.parents.filter((relation) => relation.name === name) ?? [];
    if (!request.cascade && relations.every((relation) => underCascade(relation) === "cascade"))
      return { flag: "--cascade", add: (tried) => ({ ...tried, cascade: true }) };
    return {
      flag: `--rule ${shellWord(`${name}=cascade`)}`,
      add: (tried) => ({ ...tried, rules: { ...tried.rules, [name]: "cascade" } }),
    };
  };
  const accepting = switches(request, { differs: ["--accept-changes", "acceptChanges"] });
  const remedies = (failure: Failure): Remedy<DiscardRequest>[] =>
    failure.blockers?.map(({ table, relation }) => cascading(table, relation)) ?? accepting(failure);
  return flagsThatHelp(request, failed, remedies, (tried) => discard(current, { ...tried, dryRun: true }));
}
