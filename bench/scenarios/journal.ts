import assert from "node:assert/strict";
import { command, type Bench, type Site } from "../bench";
import { Samples } from "../measure";
import { inTurns, visitor } from "../served";

const perBatch = 5;
/** Enough to fill a page in either journal. */
const rare = 60;

const setup = ["orders", "notes"]
  .map(
    (name) => `create table ${name} (id int primary key, name text, total int);
      insert into ${name} select n, 'Record ' || n, 0 from generate_series(1, 100000) n;`,
  )
  .join("");

/** The pages that read the journal, at ten million changes against a thousand. */
export async function journal(bench: Bench): Promise<void> {
  const samples = new Samples();
  const pages: Record<string, () => Promise<unknown>> = {};
  const threeDaysAgo = new Date(Date.now() - 3 * 86_400_000).toISOString();
  const views: Record<string, [path: string, shows: string]> = {
    "the Changes page": ["/changes", "shop_app"],
    "its page of three days ago": [`/changes?until=${threeDaysAgo}`, "shop_app"],
    "its page of a quiet table": ["/changes?table=notes", "night_job"],
    "its page of an actor who is seldom seen": ["/changes?actor=night_job", "backfill"],
    "its page of such an application": ["/changes?application=backfill", "night_job"],
    "a batch": ["/changes/100", "shop_app"],
    "the timeline of a record that every batch changed": ["/r/orders/1/timeline", "shop_app"],
    "the timeline of a quiet record": ["/r/notes/1/timeline", "night_job"],
    "the overview": ["/", "Overview"],
  };
  for (const [size, changes] of Object.entries({ small: 1000, large: 10_000_000 })) {
    const visit = await visitor(bench, await siteWith(bench, changes));
    for (const [name, [path, shows]] of Object.entries(views)) pages[`${size} ${name}`] = () => visit(path, shows);
  }
  await inTurns(samples, pages);
  for (const name of Object.keys(views))
    samples.compare(`${name}, large against small`, `large ${name}`, `small ${name}`, 1.5);
}

/** Six days of small batches on `orders`. The oldest few are another actor's, on `notes`. */
async function siteWith(bench: Bench, changes: number): Promise<Site> {
  const site = await bench.site(setup);
  await command(site.env, ["protect", "--all", "--changes"]);
  const batches = changes / perBatch;
  const byRecord = await site.value("select pg_get_indexdef('salvage.changes_record'::regclass)");
  await site.sql.unsafe(`
    insert into salvage.settings (name, value) values ('journal', '{"megabytes": 100000}');
    insert into salvage.batches (id, actor, application, captured_updates, created_at)
    select n, case when n <= ${rare} then 'night_job' else 'shop_app' end, case when n <= ${rare} then 'backfill' else 'shop' end,
      ${perBatch}, now() - interval '6 days' * (1 - n::float8 / ${batches})
    from generate_series(1, ${batches}) n;
    select setval('salvage.batches_id_seq', ${batches});
    insert into salvage.batch_counts (batch_id, at, table_id, inserted, updated, deleted, bytes)
    select b.id, b.created_at, t.id, 0, ${perBatch}, 0, ${perBatch} * 210 + 287
    from salvage.batches b join salvage.tables t on t.name = case when b.id <= ${rare} then 'notes' else 'orders' end order by 1;
    insert into salvage.journal_hours (hour, table_id, outside, inserted, updated, deleted, bytes)
    select date_trunc('hour', at, 'UTC'), table_id, true, 0, sum(updated), 0, sum(bytes) from salvage.batch_counts group by 1, 2;
    drop index salvage.changes_record;
    insert into salvage.changes (batch_id, at, table_id, shape_id, kind, key, before, after)
    select c.batch_id, c.at, c.table_id, s.id, 'update', case n when 1 then 1 else 2 + (c.batch_id * 7919 + n) % 99999 end,
      array_fill((c.batch_id - 1)::text, '{1}', '{3}'), array_fill(c.batch_id::text, '{1}', '{3}')
    from salvage.batch_counts c join salvage.shapes s using (table_id), generate_series(1, ${perBatch}) n order by 1;
    set local maintenance_work_mem = '1GB';
    ${byRecord}`);
  assert.equal(await site.value("select count(*) from salvage.changes"), String(changes));
  await site.vacuumAndCheckpoint();
  return site;
}
