import type { Command } from "commander";
import { sortAllCaptures } from "@/lib/capture/sort";
import { listedBriefly } from "@/lib/catalog/brief-list";
import { gapsIn, type Gaps } from "@/lib/changes/gaps";
import { listChanges } from "@/lib/changes/list";
import type { Current } from "@/lib/core/current";
import { admit } from "@/lib/door/door";
import type { ChangeFilter } from "@/lib/undo/filter";
import { acting, type Report } from "../acting";
import { wholeNumber } from "../arguments";
import { reportBatch } from "../batch";
import { countsInWords, withFilters } from "../changes";
import { columns, inUtc } from "../print";
import { withProgress } from "../progress";
import { unrecorded } from "../unrecorded";

type Batch = Awaited<ReturnType<typeof listChanges>>["batches"][number];

interface Flags extends ChangeFilter {
  limit: number;
  largest?: boolean;
}

const batchesAtOnce = 500;

export function changesCommand(program: Command): void {
  const description = "list the batches of changes, newest first, or show what one batch changed";
  const command = withFilters(program.command("changes [batch]").description(description));
  command.option("--limit <number>", "at most this many", wholeNumber(1, 1_000_000), 50);
  command.option("--largest", "with --since: those with the most rows first");

  command.action((batch: string | undefined, flags: Flags) => {
    const { table, limit, ...others } = flags;
    if (batch !== undefined && Object.keys(others).length > 0)
      command.error("error: with a batch, give only --table and --limit");
    // To find the largest of all would read the whole journal.
    if (flags.largest && flags.since === undefined) command.error("error: --largest needs --since");
    return acting(command, (current) =>
      batch === undefined ? reportBatches(current, flags) : reportBatch(current, batch, { table, limit }),
    );
  });
}

async function reportBatches(current: Current, { limit, largest, ...filter }: Flags): Promise<Report> {
  admit(current, "changes.read", { acts: false });
  const order = largest ? "largest" : "newest";
  const batches: Batch[] = [];
  let next: string | null = null;
  await withProgress("Reading the journal", async () => {
    await sortAllCaptures(current);
    do {
      const size = Math.min(batchesAtOnce, limit - batches.length);
      const page = await listChanges(current, { filter, after: next ?? undefined, limit: size, order });
      batches.push(...page.batches);
      next = page.next;
    } while (next && batches.length < limit);
  });

  const rows = batches.map(({ id, at, actor, application, action, tables, undone }) => [
    id,
    inUtc(at),
    actor.slice(0, 40),
    action ? `Salvage: ${action}` : (application?.slice(0, 40) ?? ""),
    countsInWords(tables),
    undone ? `${undone.whole ? "undone" : "partly undone"} by ${undone.batch}` : "",
  ]);
  const lines =
    rows.length > 0 ? columns([["BATCH", "AT (UTC)", "BY", "FROM", "CHANGES"], ...rows]) : ["No batch matches."];
  if (next) lines.push("There are more. Raise --limit to see them.");
  // Without --since, the list reaches back only as far as its last line.
  if (!next || filter.since !== undefined) lines.push(...gapLines(await gapsIn(current, filter)));
  if (current.installation.configMissing) lines.push(nothingSorted);
  lines.push(...(await unrecorded(current, "changes", filter.table)));
  return { json: { batches, more: next !== null }, lines };
}

function gapLines({ droppedUpTo, watchedLater }: Gaps): string[] {
  const lines = [];
  if (droppedUpTo)
    lines.push(
      `The journal has dropped changes up to ${inUtc(droppedUpTo)} UTC, because of its limits on age and size.`,
    );
  if (watchedLater) {
    const { tables, since } = watchedLater;
    lines.push(`Before ${inUtc(since)} UTC, not all outside changes were recorded for ${listedBriefly(tables)}.`);
  }
  return lines;
}

const nothingSorted =
  "This database is used with a config, and none was found, so the latest changes may be missing here. " +
  "Give the config with --config FILE.";
