import { flatten, routine, sql, textArray, type SQL } from "@/db";
import { oneRow, type Database } from "@/db/client";
import { settingSchemas, settingValue, type Setting } from "@/lib/config/settings";
import { detailFingerprint, outlineFingerprint } from "./fingerprint";

export interface Checked {
  /** Changes whenever the structure of the owner's tables does. */
  fingerprint: string;
  config: Setting<"config">;
}

interface Answer {
  outline: string;
  setting: unknown;
  /** Names one reading of the prepared statement by one server process. Null if it was read just now. */
  witness: string | null;
  /** Null if the witness is a known one. */
  detail: { fingerprint: string; oids: string } | null;
}

const mostWitnesses = 100;

/**
 * Asks whether the structure has changed, in one statement that stays quick among thousands of tables.
 *
 * Reading every column's catalog row is what takes long, so PostgreSQL's own cache stands in for that. The prepared
 * statement names each table and index, and PostgreSQL reads it anew after any change to one of them. Its constant
 * 'now' is fixed at each reading. While that time stays the same, so does the detail that was once read under it.
 */
export function structureCheck(db: Database): () => Promise<Checked> {
  let watched = { oids: "", witness: sql`null::text`, details: new Map<string, string>() };

  return async () => {
    const { witness, details, oids } = watched;
    const known = new Map(details);
    const answer = await oneRow(db, statement(witness, [...known.keys()]));
    const { outline, detail } = answer;
    if (detail && db.connector.line.direct) {
      if (detail.oids !== oids) watched = { oids: detail.oids, witness: witnessOf(detail.oids), details: new Map() };
      else if (answer.witness) {
        details.set(answer.witness, detail.fingerprint);
        for (const old of [...details.keys()].slice(0, -mostWitnesses)) details.delete(old);
      }
    }
    const fingerprint = `${outline} ${detail?.fingerprint ?? known.get(answer.witness ?? "")}`;
    return { fingerprint, config: settingSchemas.config.parse(answer.setting ?? {}) };
  };
}

/** A statement that is read in this very transaction may have its snapshot from before that, so it proves nothing. */
function witnessOf(oids: string): SQL {
  const names = oids.split(" ").flatMap((oid) => (oid === "" ? [] : `'${Number(oid)}'::regclass`));
  return sql`case when 'now'::timestamptz < now() and array[${sql.raw(names.join())}]::regclass[] is not null
    then pg_backend_pid() || ' ' || extract(epoch from 'now'::timestamptz) end`;
}

const outlined = flatten(sql`select ${outlineFingerprint} as outline, ${settingValue("config")} as setting offset 0`);
const detailed = flatten(sql`select to_json(detail) from (${detailFingerprint}) detail`);

/** The outline is part of the witness, because the statement does not name a table that is new. */
function statement(witness: SQL, known: string[]): SQL<Answer> {
  return routine(sql`
    select *, case when (witness = any(${textArray(known)})) is not true then (${detailed}) end as detail
    from (select *, (${witness}) || ' ' || hashtextextended(outline, 0) as witness from (${outlined}) outlined offset 0) witnessed`);
}
