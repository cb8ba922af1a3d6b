import assert from "node:assert/strict";
import { discard, restore } from "salvage-admin";
import { command, type Bench, type Site } from "../bench";
import { percentile, Samples } from "../measure";

const blog = (posts: number): string => `
  create table posts (id int primary key, secret text, n int);
  create table comments (id int primary key, post_id int references posts on delete cascade, body text);
  create index on comments (post_id);
  insert into posts select g, md5(g::text), 4 from generate_series(1, ${posts}) g;
  insert into comments select g, 1 + g % ${posts}, 'Comment ' || g from generate_series(1, ${posts * 4}) g;`;

const hashAndCount = `
  create function hash() returns trigger language plpgsql as $$ begin
    if new.secret is distinct from old.secret then new.secret := md5(new.secret); end if; return new; end $$;
  create trigger hash before insert or update on posts for each row execute function hash();
  create function tally() returns trigger language plpgsql as $$ begin
    update posts set n = n + case tg_op when 'INSERT' then 1 else -1 end where id = coalesce(new.post_id, old.post_id);
    return null; end $$;
  create trigger tally after insert or delete on comments for each row execute function tally()`;

const checksum = `select (select md5(string_agg(p::text, '' order by id)) from posts p)
  || (select md5(string_agg(c::text, '' order by id)) from comments c)`;

/** What it costs to stay exact, against the same tables without their triggers. */
export async function triggers(bench: Bench): Promise<void> {
  const samples = new Samples();
  for (const [name, setup] of Object.entries({ plain: "", triggers: hashAndCount })) {
    const bulk = await bench.site(blog(20_000) + setup);
    const everyPost = { resource: "posts", matching: () => undefined };
    await roundTrips(bulk, samples, `${name} bulk`, () => discard(bulk.admin, everyPost));

    const looped = await bench.site(blog(2000) + setup);
    await command(looped.env, ["protect", "--all"]);
    await roundTrips(looped, samples, `${name} loop`, () =>
      looped.sql.unsafe(`do $$ begin for post in 1..2000 loop
        delete from comments where post_id = post; delete from posts where id = post; end loop; end $$`),
    );
  }
  for (const [label, measure] of [
    ["Discard 20,000 posts with 80,000 comments", "bulk removal"],
    ["Restore them", "bulk restore"],
    ["Restore 2,000 posts that an app deleted one by one, comments first", "loop restore"],
  ]) {
    const ours = `triggers ${measure}`;
    const base = `plain ${measure}`;
    const ratio = percentile(samples.of(ours), 0.5) / percentile(samples.of(base), 0.5);
    console.log(`${label}: ${samples.spread(ours)} against ${samples.spread(base)} = ${ratio.toFixed(2)}`);
  }
}

async function roundTrips(
  site: Site,
  samples: Samples,
  name: string,
  remove: () => PromiseLike<unknown>,
): Promise<void> {
  const before = await site.value(checksum);
  for (let run = 0; run < 3; run++) {
    await site.vacuumAndCheckpoint();
    await samples.time(`${name} removal`, remove);
    assert.equal(await site.value("select count(*) from posts"), "0");
    await site.vacuumAndCheckpoint();
    await samples.time(`${name} restore`, () => restore(site.admin, { selection: { filter: {} } }));
    assert.equal(await site.value(checksum), before);
  }
}
