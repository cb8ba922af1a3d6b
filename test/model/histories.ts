// Random schemas with triggers, and random statements on them. Every row has a `tag` that never changes, by which the
// test knows it whatever becomes of its key.

export type Random = ReturnType<typeof randomFrom>;

export function randomFrom(numbers: Iterator<number>) {
  const below = (limit: number) => numbers.next().value % limit;
  return {
    below,
    chance: (percent: number) => below(100) < percent,
    pick: <T>(choices: readonly T[]) => choices[below(choices.length)],
  };
}

/** Triggers write these, or they say when a row last changed. */
export const derivedColumns = ["total", "shout", "echo", "updated_at"];

const trigger = (name: string, when: string, table: string, body: string) => `
  create function ${name}() returns trigger language plpgsql as $$
    begin ${body}; return ${when.startsWith("before") ? "new" : "null"}; end $$;
  create trigger ${name} ${when} on ${table} for each row execute function ${name}();`;

export function randomSchema({ pick, chance }: Random) {
  const link = () => {
    const deferred = chance(25) ? "deferrable initially deferred" : "";
    return `on delete ${pick(["cascade", "set null", "no action"])} on update ${pick(["cascade", "cascade", "no action"])} ${deferred}`;
  };
  const tag = "tag int not null default nextval('tags')";
  const partitioned = chance(50);
  const triggers = [
    trigger(
      "roll",
      "after insert or update or delete",
      "items",
      `
      update owners set total = (select coalesce(sum(amount), 0) from items where owner_id = owners.id) where id in (new.owner_id, old.owner_id)`,
    ),
    trigger("shout", "before insert or update", "owners", "new.shout := upper(new.word)"),
    trigger("stamp", "before update", "items", "new.updated_at := clock_timestamp()"),
    trigger(
      "echo",
      "after insert or update",
      "places",
      `
      update places set echo = word where tag = new.tag and echo is distinct from word`,
    ),
  ];
  return `create sequence tags;
    create table owners (id int primary key, ${tag}, rank int unique, word text, amount int, total int not null default 0, shout text);
    create table items (id int primary key, ${tag}, owner_id int references owners ${link()},
      ${chance(40) ? `above int references items on delete ${pick(["cascade", "set null"])} on update cascade` : "above int"},
      word text, amount int check (amount >= 0), updated_at timestamptz);
    create table places (region int, id int, ${tag}, word text, amount numeric, echo text, primary key (region, id))
      ${partitioned ? "partition by list (region)" : ""};
    ${partitioned ? "create table east partition of places for values in (1); create table west partition of places default;" : ""}
    create table notes (${tag}, word text, amount int);
    ${triggers.filter(() => chance(50)).join("")}
    insert into owners (id, rank, word, amount) select n, n, 'w' || n, n from generate_series(1, 4) n;
    insert into items (id, owner_id, word, amount) select n, 1 + n % 4, 'w' || n, n from generate_series(1, 6) n;
    insert into places (region, id, word, amount) select 1 + n % 2, n, 'w' || n, n from generate_series(1, 4) n;
    insert into notes (word, amount) values ('w1', 1), ('w2', 2)`;
}

export const tables = ["owners", "items", "places", "notes"];

/** Values and keys come from small sets, so that they are used again and edited away and back. */
export function randomStatement({ pick, below }: Random) {
  const id = () => 1 + below(7);
  const word = () => pick(["'a'", "'b'", "'c'", "''", "null"]);
  const some = () => pick([`id = ${id()}`, `id = ${id()}`, `id <= ${id()}`, `id % 2 = ${below(2)}`, "true"]);
  const table = pick(tables.slice(0, 3));
  const [one, other] = [id(), id()];
  return pick([
    () => `update ${table} set word = ${word()} where ${some()}`,
    () => `update ${table} set amount = amount + ${below(3)} where ${some()}`,
    () => `update ${table} set word = ${word()}, amount = ${below(4)} where ${some()}`,
    () => `update ${table} set id = ${id()} where id = ${id()}`,
    () => `update items set owner_id = (select min(id) from owners where id >= ${id()}) where ${some()}`,
    () => `update items set above = (select min(id) from items where id >= ${id()}) where id = ${id()}`,
    () => `update owners set rank = ${pick([id(), id(), "null"])} where id = ${id()}`,
    () => `update owners set rank = -1 where rank = ${one}; update owners set rank = ${one} where rank = ${other};
      update owners set rank = ${other} where rank = -1`,
    () => `update places set region = 3 - region where ${some()}`,
    () => `insert into owners (id, rank, word) values (${id()}, ${pick([id(), "null"])}, ${word()})
      on conflict (id) do update set word = excluded.word`,
    () =>
      `insert into items (id, owner_id, amount) select ${id() + below(3)}, min(id), ${below(4)} from owners where id >= ${id()}`,
    () => `merge into places using (values (${1 + below(2)}, ${id()})) given(region, id)
      on (places.region, places.id) = (given.region, given.id)
      when matched and places.amount > 2 then delete when matched then update set amount = 1.50
      when not matched then insert (region, id) values (given.region, given.id)`,
    () => `delete from ${table} where id = ${id()}`,
    () =>
      `delete from ${table} where id = ${one}; set constraints all immediate; insert into ${table} (id${table === "places" ? ", region" : ""}) values (${one}${table === "places" ? ", 1" : ""})`,
    () =>
      pick([
        `insert into notes (word) values (${word()})`,
        `update notes set word = ${word()} where tag % 2 = ${below(2)}`,
        `delete from notes where word = ${word()}`,
      ]),
  ])();
}
