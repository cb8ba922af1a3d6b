import { integer, isoText, query, sql, type SQL } from "@/db";
import { capture, capturedChange, item, journalHour, knownTable } from "@/db/handles";
import { coverageOf, readChoices } from "@/lib/capture/coverage";
import { counted, listed } from "@/lib/catalog/words";
import { readSetting } from "@/lib/config/settings";
import type { Work } from "@/lib/door/work";
import { recentCut } from "@/lib/expiry/expire";
import { sizeOfOutsideChanges } from "@/lib/journal/counts";
import type { Finding } from "./finding";
import { sizeText } from "./size";

/** What a table's outside writes add to Salvage's schema in a day, on average. */
export interface Growth {
  table: string;
  changes: number;
  deletes: number;
  journalBytes: number;
  binBytes: number;
}

const daysAveraged = 7;
/** An item's row and its share of the bin's indexes, without its values. */
const bytesOfItem = 300;

/** Over the past week, or as much of it as the journal reaches. Largest first. */
export async function growthByTable(work: Work): Promise<Growth[]> {
  const { hour, tableId, inserted, updated, deleted, bytes, outside } = journalHour;
  const weekAgo = sql`now() - ${integer(daysAveraged)} * interval '24 hours'`;
  const recent = sql`${outside} and ${hour} > ${weekAgo}`;
  const totals = query`select ${{
    tableId,
    changes: sql`sum(${inserted} + ${updated})`,
    deletes: sql`sum(${deleted})`,
    bytes: sql`sum(${bytes})`,
    firstChange: sql`min(${hour}) filter (where ${bytes} > 0)`,
    firstDelete: sql`min(${hour}) filter (where ${deleted} > 0)`,
  }} from ${journalHour} where ${recent} group by 1`.named("totals");
  const sample = sql`select coalesce(pg_column_size(${item.body}), 0) + coalesce(pg_column_size(${item.label}), 0)
      + 2 * coalesce(pg_column_size(${item.key}), 0)
    from ${item} where ${item.tableId} = ${totals.tableId} and ${item.state} = 'moved' order by ${item.tableId}, ${item.key} limit 1000`;
  const perDelete = sql`((select coalesce(avg(size), 0) from (${sample}) sample(size)) + ${integer(bytesOfItem)})`;
  // The size limit may have left only the last few hours of a table's changes.
  const changeDays = sql`case when ${knownTable.cutAt} is null then ${daysSince(totals.firstChange, 24)}
    else ${daysSince(sql`greatest(${knownTable.cutAt}, ${weekAgo})`, 1)} end`;
  const deleteDays = daysSince(totals.firstDelete, 24);
  const daily = (amount: SQL, days: SQL): SQL<number> => sql`ceil(${amount} / ${days})::float8`;
  const growth = await work.rows(query`select ${{
    table: knownTable.name,
    changes: daily(totals.changes, changeDays),
    deletes: daily(totals.deletes, deleteDays),
    journalBytes: daily(totals.bytes, changeDays),
    binBytes: daily(sql`${totals.deletes} * ${perDelete}`, deleteDays),
  }} from ${totals} join ${knownTable} on ${knownTable.id} = ${totals.tableId}
    where ${totals.changes} + ${totals.deletes} > 0 order by 1`);
  return growth.toSorted((a, b) => b.journalBytes + b.binBytes - a.journalBytes - a.binBytes);
}

function daysSince(at: SQL, leastHours: number): SQL {
  return sql`(greatest(${integer(leastHours)}, extract(epoch from now() - (${at})) / 3600) / 24)`;
}

/** The size limit, the tables that fill it, and a backlog. */
export async function journalFindings(work: Work, growth: Growth[]): Promise<Finding[]> {
  const problems = [...(await overLimit(work)), ...(await backlog(work))].map((problem) => ({
    table: "salvage",
    problem,
  }));
  return [...problems, ...(await tablesToLeaveOut(work, growth))].map((each) => ({
    topic: "journal",
    sql: null,
    ...each,
  }));
}

async function overLimit({ tx }: Work): Promise<string[]> {
  const setting = await readSetting(tx, "journal");
  const size = await sizeOfOutsideChanges(tx);
  const limit = setting.megabytes * 1e6;
  const advice = "Raise the limit in the settings, or leave out a table that changes often.";
  if (size > limit)
    return [
      `The journal has ${sizeText(size)} of outside changes, past its limit of ${sizeText(limit)}. A worker drops the oldest within a minute, except those of records under a legal hold. ${advice}`,
    ];
  const cut = recentCut(setting);
  if (!cut) return [];
  return [
    `The journal reached its limit of ${sizeText(limit)}, so outside changes up to ${inUtc(cut.upTo)} were dropped before their time. ${advice}`,
  ];
}

async function backlog(work: Work): Promise<string[]> {
  const { statements, since } =
    await work.row(query`select ${{ statements: sql<number>`count(*)::float8`, since: isoText(sql`min(at)`) }}
    from (select ${capture.at} from ${capture} union all select ${capturedChange.at} from ${capturedChange}) waiting(at)
    where at < now() - interval '5 minutes'`);
  if (statements === 0) return [];
  return [
    `The inbox has had ${counted(statements, "statement")} waiting for over five minutes, the oldest since ${inUtc(since)}. Neither retention nor the size limit applies there. Keep salvage serve or salvage worker running, and look at its log.`,
  ];
}

/** A table is named if it alone would take half of the size limit within the retentions of the journal and the bin. */
async function tablesToLeaveOut(
  { tx, catalog }: Work,
  growth: Growth[],
): Promise<Pick<Finding, "table" | "problem">[]> {
  const { days, megabytes } = await readSetting(tx, "journal");
  const { days: binDays } = await readSetting(tx, "retention");
  const choices = await readChoices(tx);
  const { deletes: covered } = coverageOf(catalog, choices);
  const heavy = growth.filter(({ table, journalBytes, binBytes }) => {
    const resource = catalog.byName.get(table);
    return resource && covered.has(resource) && journalBytes * days + binBytes * binDays >= (megabytes * 1e6) / 2;
  });
  const [first] = heavy;
  if (!first) return [];
  const each = heavy.map(
    ({ table, journalBytes, binBytes }) => `${table} (${sizeText(journalBytes + binBytes)} a day)`,
  );
  const flags = heavy.map(({ table }) => `--except ${forShell(table)}`).join(" ");
  const problem = `Salvage's schema grows fastest by ${listed(each)}. If you would never undo such changes, leave them out: salvage protect ${flags}`;
  return [{ table: first.table, problem }];
}

function forShell(word: string): string {
  return /^[\w.]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;
}

function inUtc(instant: string): string {
  return `${new Date(instant).toISOString().slice(0, 16).replace("T", " ")} UTC`;
}
