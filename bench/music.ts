import { readFile } from "node:fs/promises";
import type { Bench } from "./bench";

const named = (table: string, column: string, rows: number): string => `
  create table ${table} (${table}_id serial primary key, ${column} varchar(160));
  insert into ${table} (${column}) select 'A ${table.replace("_", " ")}, no. ' || n from generate_series(1, ${rows}) n;`;

// The tracks and their neighbours have the columns and sizes of the Chinook sample database's.
const madeUp = `
  ${named("album", "title", 347)} ${named("media_type", "name", 5)} ${named("genre", "name", 25)}
  ${named("playlist", "name", 18)} ${named("invoice", "billing_city", 412)}
  create table track (track_id serial primary key, name varchar(200) not null, album_id int references album,
    media_type_id int not null references media_type, genre_id int references genre, composer varchar(220),
    milliseconds int not null, bytes int, unit_price numeric(10, 2) not null);
  insert into track select n, 'A song of ' || case when n % 30 = 0 then 'love ' else 'time ' end || n, n % 347 + 1,
    n % 5 + 1, n % 25 + 1, 'Someone, and another ' || n, 200000 + n * 7919 % 99991, 7000000 + n, 0.99 + n % 2
    from generate_series(1, 3503) n;
  create table invoice_line (invoice_line_id serial primary key, invoice_id int not null references invoice,
    track_id int not null references track, unit_price numeric(10, 2) not null, quantity int not null);
  insert into invoice_line select n, n % 412 + 1, n, 0.99, 1 from generate_series(1, 2240) n;
  create table playlist_track (playlist_id int references playlist, track_id int references track, primary key (playlist_id, track_id));
  insert into playlist_track select list, n from generate_series(1, 3) list, generate_series(1, 2905) n;
  create index on track (album_id); create index on track (media_type_id); create index on track (genre_id);
  create index on invoice_line (track_id); create index on playlist_track (track_id);`;

/** The SQL for a music shop: the dump that --chinook names, or else a made-up one. */
export async function musicShop({ flags }: Bench): Promise<string> {
  return flags.chinook ? readFile(flags.chinook, "utf8") : madeUp;
}
