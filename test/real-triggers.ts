import { trigger } from "./triggers";

/** Makes a role the owner of a loaded dump, as an app's own role is. */
export const handOverTo = (role: string) => `grant all on schema public to ${role};
  grant all on all sequences in schema public to ${role}; do $$ declare name text; begin
  execute format('grant create on database %I to ${role}', current_database());
  for name in select oid::regclass from pg_class where relnamespace = 'public'::regnamespace and relkind in ('r', 'p') loop
    execute format('alter table %s owner to ${role}', name);
  end loop;
  for name in select oid from pg_largeobject_metadata loop execute format('alter large object %s owner to ${role}', name); end loop;
  end $$`;

/** For NetBox: a hashed password, a row that is made for each new site, and a count of each site's devices. */
export const netboxTriggers = `
  create table site_notes (id serial primary key, site_id bigint not null references dcim_site deferrable initially deferred,
    note text);
  insert into site_notes (site_id, note) select id, 'Edited' from dcim_site;
  alter table dcim_site add devices int not null default 0;
  update dcim_site s set devices = (select count(*) from dcim_device where site_id = s.id);
  ${trigger("hash", "before insert or update on users_user", "new.password := md5(new.password)")}
  ${trigger("first_note", "after insert on dcim_site", "insert into site_notes (site_id, note) values (new.id, 'New')")}
  ${trigger(
    "count_devices",
    "after insert or delete on dcim_device",
    "update dcim_site set devices = devices + case tg_op when 'INSERT' then 1 else -1 end where id in (old.site_id, new.site_id)",
  )}`;

/** The DELETEs by which an app would remove what the bin now holds, children first. Every NetBox table has an id. */
export const deletesOfBin = `
  select format('delete from %I where id in (%s);', t.name, string_agg(i.key, ', '))
  from salvage.items i join salvage.tables t on t.id = i.table_id where i.state = 'moved'
  group by t.name order by bool_or(i.entry_id is null), min(i.id)`;

/** The same for Pagila's first film and first customer. */
export const pagilaDeletes = `
  delete from payment where customer_id = 1
    or rental_id in (select rental_id from rental left join inventory using (inventory_id) where film_id = 1 or customer_id = 1);
  delete from rental where customer_id = 1 or inventory_id in (select inventory_id from inventory where film_id = 1);
  delete from inventory where film_id = 1; delete from film_actor where film_id = 1;
  delete from film_category where film_id = 1; delete from film where film_id = 1; delete from customer where customer_id = 1`;
