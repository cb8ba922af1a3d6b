import { integer, jsonRows, query, sql, type SQL } from "@/db";
import { item, knownTable } from "@/db/handles";
import { refTo, textOf, type Column, type Resource } from "@/lib/catalog";
import { isWhole, sampleOf, type Ask } from "@/lib/catalog/sampling";
import { counted } from "@/lib/catalog/words";
import type { Work } from "@/lib/door/work";
import { candidatesIn, formOf, siblingTimes, type Candidate, type Form, type Tally } from "./flag-forms";
import type { Proposal } from "./proposal";

/** Finds the columns by which the owner's app flags rows in some other way than `deleted_at`. */
export async function proposeFlags(work: Work, ask: Ask, tables: Resource[]): Promise<Proposal[]> {
  // With a retention of its own, a table's old archives would fall due at once.
  const open = tables.filter(
    ({ strategy, config }) =>
      strategy === "move" && config.discardColumn === undefined && config.retentionDays === undefined,
  );
  const flaggedBefore = await withFlaggedItems(work);
  const candidates = open.filter(({ id }) => !flaggedBefore.has(id)).flatMap(candidatesIn);
  const asked = candidates.flatMap((candidate) => {
    const { resource, column } = candidate;
    const siblings = column.kind === "integer" ? siblingTimes(candidate).slice(0, 1) : [];
    return [column, ...siblings].map((each) => [each, tallyOf(resource, each)] as const);
  });
  const answers = await ask(asked.map(([, question]) => question));
  const tallies = new Map<Column | undefined, Tally | undefined>(
    asked.map(([column], at) => [column, answers[at] ? new Map(answers[at].map(pair)) : undefined]),
  );

  const proposals = new Map<Resource, Proposal>();
  for (const candidate of candidates) {
    const tally = tallies.get(candidate.column);
    const form = formOf(candidate, tally ?? new Map(), tallies.get(siblingTimes(candidate)[0]) ?? new Map());
    if (form && !proposals.has(candidate.resource)) proposals.set(candidate.resource, proposal(candidate, form, tally));
  }
  return [...proposals.values()];
}

/** Entries from a discard column that was taken away again would wake up with their old dates, and might be due. */
async function withFlaggedItems(work: Work): Promise<Set<number>> {
  const found = await work.rows(query`select ${{ id: knownTable.id }} from ${knownTable}
    where exists (select from ${item} where ${item.tableId} = ${knownTable.id} and ${item.state} = 'flagged')`);
  return new Set(found.map(({ id }) => id));
}

type Counted = { value: string | null; count: number };
const pair = ({ value, count }: Counted): [string | null, number] => [value, count];
const mostValues = 100;

function tallyOf(resource: Resource, column: Column): SQL<Counted[]> {
  const row = refTo(resource);
  const value = row.column(column);
  const fields = { value: classOf(column, value), count: sql<number>`count(*)` };
  return jsonRows(query`select ${fields} from ${sampleOf(row, [value])}
    group by 1 order by 2 desc, 1 limit ${integer(mostValues)}`);
}

/** A number counts as seconds or milliseconds if it then lies between 1990 and tomorrow. */
function classOf(column: Column, value: SQL): SQL<string | null> {
  if (column.kind.startsWith("timestamp")) return sql`case when ${value} is not null then 'set' end`;
  if (column.kind !== "integer") return sql`left(${textOf(value, column)}, 100) collate "C"`;
  const tomorrow = sql`(extract(epoch from now())::bigint + 86400)`;
  return sql`case when ${value} in (0, 1) then ${value}::text
    when ${value} between 631152000 and ${tomorrow} then 's'
    when ${value} between 631152000000 and ${tomorrow} * 1000 then 'ms'
    when ${value} is not null then 'other' end`;
}

function proposal({ resource, column }: Candidate, form: Form, tally: Tally | undefined): Proposal {
  const rows = [...(tally?.values() ?? [])].reduce((sum, count) => sum + count, 0);
  const leaving = form.discarded.reduce((sum, value) => sum + (tally?.get(value) ?? 0), 0);
  const doubt = form.doubt ?? (leaving > rows / 2 ? "That is most of them." : undefined);
  const effect = tally ? leavingInWords(resource, leaving, rows) : "Its rows could not be counted in time.";
  return {
    id: `flag:${resource.name}.${column.name}`,
    kind: "flag",
    subject: `${resource.name}.${column.name}`,
    summary: column.type,
    evidence: [form.reading, effect, doubt].filter(Boolean).join(" "),
    advised: tally !== undefined && !doubt,
    resources: [[resource, { discardColumn: form.flag }]],
  };
}

function leavingInWords(resource: Resource, leaving: number, rows: number): string {
  const leave = "would leave the lists for the bin";
  if (rows === 0) return `The table is empty, so no row ${leave}.`;
  const share = `${leaving === 0 ? "None" : leaving.toLocaleString("en-US")} of`;
  if (isWhole(refTo(resource), rows)) return `${share} its ${counted(rows, "row")} ${leave}.`;
  const inAll = Number(((leaving / rows) * resource.estimatedRows).toPrecision(2));
  const estimate = inAll > leaving ? `, so about ${inAll.toLocaleString("en-US")} in all` : "";
  return `${share} ${counted(rows, "sampled row")} ${leave}${estimate}.`;
}
