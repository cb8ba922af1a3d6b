import { createHash } from "node:crypto";

/** Every masked text holds this, and nothing else does. A shorter one would turn up by chance in nonces and tokens. */
export const marker = "zqxjgpfh";
/** Stands in open columns and keys, to prove that the search reads what comes out. */
export const control = "vwkyhmtr";

const number = "867530914208";
const uuid = "c0ffee00-1234-4000-8000-5ec2e75ec2e7";
const day = "1931-07-23";
const secretKeys = [1, 2, 3, 4, 5, 6].flatMap((n) => [`${marker}-ssn-${n}`, `${marker}-badge-${n}`]);

/** The masked values in each form in which they could come out. */
export const secrets = [
  marker,
  [...marker].reverse().join(""),
  Buffer.from(marker).toString("hex"),
  number,
  uuid.slice(-12),
  day,
  ...secretKeys.map((key) => createHash("sha256").update(key).digest("hex")),
];

/** Tables whose rows in the bin meet a failure each, once `migration` has run. */
export const unrestorable = "retyped checked required taken excluded linked typed raising rewritten dropped".split(" ");

const six = "generate_series(1, 6) n";

export const schema = `
  create table people (
    id serial primary key, name text, owner int, state text default 'new', deleted_at timestamptz,
    password_hash text, iban text unique check (iban <> 'bad'), salary bigint, born date, api_token uuid,
    secret_blob bytea, credentials jsonb, recovery_codes text[],
    tail text generated always as (upper(iban)) stored, check (name <> 'bad' or iban is null));
  insert into people (name, owner, password_hash, iban, salary, born, api_token, secret_blob, credentials, recovery_codes)
    select '${control} ' || n, 1, '${marker}-hash', '${marker}-iban-' || n, ${number}, '${day}', '${uuid}', '${marker}',
      '{"a": "${marker}"}', '{${marker}}' from ${six};
  create table former_people (primary key (id)) inherits (people);
  insert into former_people (id, name, iban) values (100, '${control}', '${marker}-former');
  create view payees as select name, iban as account, to_jsonb(p) as whole, reverse(password_hash) as backwards from people p;
  create materialized view payee_list as select name, account as number from payees;
  create view broken as select name from people where iban::int > 0;

  create table citizens (ssn text primary key, name text, deleted_at timestamptz);
  insert into citizens select '${marker}-ssn-' || n, case when n < 4 then '${control} ' || n end from ${six};
  create table permits (holder text references citizens on delete cascade, kind int, note text, primary key (holder, kind));
  insert into permits select '${marker}-ssn-' || n, 1, '${control}' from ${six};
  create table fines (id int primary key, citizen text references citizens);
  insert into fines values (1, '${marker}-ssn-1');

  create table one_time_passwords (id int primary key, code text not null, purpose text);
  insert into one_time_passwords select n, '${marker}-code', '${control}' from ${six};
  create table visits (id int primary key, diagnosis text, ward text) partition by range (id);
  create table early_visits partition of visits default;
  create view ward_list as select ward, diagnosis as why from early_visits;
  insert into visits select n, '${marker}-ill', '${control}' from ${six};

  -- The title of one and the key of the other are masked only after they have been used.
  create table agents (id int primary key, name text, desk text);
  insert into agents select n, '${marker}-agent', '${control}' from ${six};
  create table badges (number text primary key, door text);
  insert into badges select '${marker}-badge-' || n, '${control}' from ${six};

  create table tags (id text primary key);
  insert into tags select '${control}' || n from ${six};
  ${unrestorable
    .map(
      (name) => `create table ${name} (id int primary key, name text, secret text, other text);
        insert into ${name} select n, '${control}', '${marker}' || n from ${six};`,
    )
    .join("\n")}
  create table stuck (id int primary key, name text, secret text, deleted_at timestamptz);
  insert into stuck select n, '${control}', '${marker}', case when n < 3 then now() - interval '1 year' end from ${six};
  create function complain() returns trigger language plpgsql as $$ begin
    raise 'No: % in %', upper(coalesce(new.secret, old.secret)), to_jsonb(old) using detail = old.secret,
      table = '${control}',
      errcode = (array['P0001', '23505', '42501', 'XX000', 'U0001', '22000'])[coalesce(new.id, old.id) % 6 + 1];
  end $$;
  create trigger complain before update or delete on stuck for each row execute function complain()`;

export const migration = `
  alter table retyped alter secret type int using 0;
  alter table checked add check (right(secret, 1) > '2');
  update required set other = 'x'; alter table required alter other set not null;
  update taken set secret = '${marker}' || id - 2 where id < 5; alter table taken add unique (secret);
  update excluded set secret = '${marker}' || id - 2 where id < 5; alter table excluded add exclude (secret with =);
  alter table linked add foreign key (secret) references tags not valid;
  create domain digits as text check (value ~ '^[0-9]*$'); alter table typed alter secret type digits using '0';
  create trigger complain before insert on raising for each row execute function complain();
  create function rewrite() returns trigger language plpgsql as $$ begin new.secret := new.secret || '!'; return new; end $$;
  create trigger rewrite before insert or update on rewritten for each row execute function rewrite();
  drop table dropped`;
